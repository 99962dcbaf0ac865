"""Solvers with the mistakes that users make. Such a run must be right all the same, or name the solver."""

import numpy as np
from scipy.linalg import eigh

from conformance.cases import log_uniform, pick
from conformance.general import elements
from conformance.verdicts import Outcome, Verdict
from gradflow_core import problems, schemes, solve

SLACK = 0.02  # of the distance covered; docs/numerics.md says that errors below about 1% of a move go unseen


def mistaken_solvers(rng):
    """A finite element heat solver keeps its first τ, drops its mass matrix, or has its τ off by a factor."""
    x, mass, stiffness = elements(rng)
    stiffness[0, 0] += 1  # Heat leaks out at one end.
    start = pick(rng, np.cos(x), np.sign(x - x.mean()), np.ones_like(x))
    factor = pick(rng, 0.5, 2, rng.uniform(1.05, 1.5))
    taus = []

    def keeps_its_first_tau(v, tau):
        taus.append(tau)
        return np.linalg.solve(mass + taus[0] * stiffness, mass @ v)

    def drops_its_mass_matrix(v, tau):
        return np.linalg.solve(np.eye(len(v)) + tau * stiffness, v)

    def has_a_wrong_factor(v, tau):
        return np.linalg.solve(mass + factor * tau * stiffness, mass @ v)

    solver = pick(rng, keeps_its_first_tau, keeps_its_first_tau, drops_its_mass_matrix, has_a_wrong_factor)
    preset, steps = pick(rng, "backward-euler", "order2", "order3", "order4"), pick(rng, 3, 20, 100)
    rates, modes = eigh(stiffness, mass)
    t_end = log_uniform(rng, 0.05, 3) / rates[0]
    run = solve(problems.from_solver(solver, lambda u: u @ stiffness @ u / 2, start, mass), preset, steps, t_end)

    # The scheme with exact stages multiplies each mode by its stability function.
    gains = [np.ones_like(rates)]
    for row in schemes.get(preset).gamma:
        weights = np.array(row, dtype=float)
        gains.append(weights @ gains / (weights.sum() + t_end / steps * rates))
    true = modes @ (gains[-1] ** steps * (modes.T @ mass @ start))
    miss = np.linalg.norm(run.final - true) / np.linalg.norm(true - start) / SLACK
    setting = f"{solver.__name__}, {preset}, {steps} steps"
    said = next((text for text in (str(run.failure), *run.warnings) if "our solver" in text), "")
    if said:
        return Verdict(Outcome.STOPPED if run.failure else Outcome.WARNED, miss, said, setting)
    return Verdict(Outcome.RIGHT if miss <= 1 else Outcome.WRONG, miss, setting=setting)


FAMILIES = (mistaken_solvers,)
