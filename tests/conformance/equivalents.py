"""One flow, stated in two ways that users might choose, must give one run.

Each family draws both statements from a generator, runs them with the same steps, and returns a Verdict. The steps
are short enough for every stage to have one minimiser, so the two runs may differ only by the stages' tolerance.
"""

from dataclasses import dataclass, replace

import numpy as np

from conformance.cases import log_uniform, pick
from conformance.verdicts import Outcome, Verdict
from gradflow_core import problems, solve

AGREEMENT = 1e-3  # of the range that the values, or the energies, cover in the run


@dataclass(frozen=True)
class Pattern:
    """The flow with the symbol (1 − q²)² − depth and W = u⁴/4 − skew · u³/3, as codes for Swift–Hohenberg write it."""

    depth: float
    skew: float
    sides: tuple
    start: np.ndarray
    boundary: str
    metric: str

    @classmethod
    def drawn(cls, rng):
        shape = pick(rng, (24, 24), (20, 15), (15, 22), (17, 17), (48,))
        return cls(
            depth=round(rng.uniform(0.1, 0.8), 3),
            skew=pick(rng, 0.0, round(rng.uniform(0, 1), 3)),
            sides=tuple(count * rng.uniform(0.6, 0.8) for count in shape),
            start=pick(rng, 0.0, -0.2) + 0.1 * rng.normal(size=shape),
            boundary=pick(rng, "periodic", "periodic", "periodic", "no-flux"),
            metric=pick(rng, "L2", "L2", "H-1"),
        )

    def problem(self, **changes):
        statement = {
            "symbol": f"(1 - q^2)^2 - {self.depth}",
            "potential": f"u^4/4 - {self.skew}*u^3/3",
            "initial": self.start,
            "domain": [(0, side) for side in self.sides],
            "boundary": self.boundary,
            "metric": self.metric,
        }
        return problems.phase_field(**statement | changes)


def compare(rng, one, other, k, *, state=lambda u: u, time=1.0, energy=1.0, most_steps=200):
    """The second problem's states are turned back by `state`, and its times and energies have these units."""
    preset, steps = pick(rng, "backward-euler", "order2", "order2", "order3"), int(log_uniform(rng, 30, most_steps))
    setting = f"{preset}, {steps} steps of {k:.3g}"
    first = solve(one, preset, steps, steps * k, max_frames=5)
    second = solve(other, preset, steps, steps * k * time, max_frames=5)
    said = [str(run.failure) for run in (first, second) if run.failure]
    said += [text for text in (*first.warnings, *second.warnings) if "solver is at fault" in text]
    if said:
        return Verdict(Outcome.FALSE_CAUSE, message=said[0], setting=setting)
    frames = np.array(first.frames)
    state_gap = np.abs(frames - [state(u) for u in second.frames]).max() / np.abs(frames - frames[0]).max()
    falls = [run.energies[0] - run.energies for run in (first, second)]
    energy_gap = np.abs(falls[0] - falls[1] / energy).max() / np.abs(falls[0]).max()
    miss = max(state_gap, energy_gap) / AGREEMENT
    if miss <= 1:
        return Verdict(Outcome.RIGHT, miss, setting=setting)
    return Verdict(
        Outcome.WRONG, miss, f"The states differ by {state_gap:.2g}, the energies by {energy_gap:.2g}.", setting
    )


def moved_constants(rng):
    """A constant in the symbol is a quadratic term in W, and a constant in W changes nothing."""
    flow = Pattern.drawn(rng)
    moved = round(pick(rng, flow.depth, rng.uniform(-2, 2)), 3)
    other = flow.problem(
        symbol=f"(1 - q^2)^2 - {flow.depth} + ({moved})",
        potential=f"u^4/4 - {flow.skew}*u^3/3 - ({moved})*u^2/2 + {pick(rng, 0, 1000)}",
    )
    return compare(rng, flow.problem(), other, rng.uniform(0.2, 0.6))


def other_units(rng):
    """Space, the field, the energy and time are each measured in a unit of their own."""
    flow = Pattern.drawn(rng)
    space, value, height, speed = 10.0 ** rng.uniform(-4, 4, 4)
    other = flow.problem(
        symbol=f"H/A^2*((1 - (L*q)^2)^2 - {flow.depth})",
        potential=f"H*((u/A)^4/4 - {flow.skew}*(u/A)^3/3)",
        parameters={"L": space, "A": value, "H": height},
        initial=value * flow.start,
        domain=[(0, space * side) for side in flow.sides],
        mobility=speed,
    )
    time = value**2 / (height * speed) * (space**2 if flow.metric == "H-1" else 1)
    units = {"time": time, "energy": height * space ** len(flow.sides)}
    return compare(rng, flow.problem(), other, rng.uniform(0.2, 0.6), state=lambda u: u / value, **units)


def moved_boxes(rng):
    """The box is shifted and transposed. If it is periodic, the field is also rolled along it."""
    flow = Pattern.drawn(rng)
    roll = int(rng.integers(10)) if flow.boundary == "periodic" else 0
    low = pick(rng, -3.0, 1000.0)
    turned = replace(flow, start=np.roll(flow.start.T, roll, axis=0))
    other = turned.problem(domain=[(low, low + side) for side in flow.sides[::-1]])
    return compare(rng, flow.problem(), other, rng.uniform(0.2, 0.6), state=lambda u: np.roll(u, -roll, axis=0).T)


def fields_in_python(rng):
    """The same field is given as formulas, and as Python functions with NumPy's complex FFT."""
    flow = replace(Pattern.drawn(rng), boundary="periodic", metric="L2")
    numbers = [2 * np.pi * np.fft.fftfreq(n, side / n) for n, side in zip(flow.start.shape, flow.sides, strict=True)]
    symbol = (1 - sum(np.square(np.meshgrid(*numbers, indexing="ij")))) ** 2 - flow.depth
    cell = np.prod(flow.sides) / flow.start.size

    def both(u):
        linear = np.fft.ifftn(symbol * np.fft.fftn(u)).real
        energy = (u * linear / 2 + u**4 / 4 - flow.skew * u**3 / 3).sum()
        return cell * energy, cell * (linear + u**3 - flow.skew * u**2)

    other = problems.from_energy(both, True, flow.start, metric=cell)
    return compare(rng, flow.problem(), other, rng.uniform(0.2, 0.6), most_steps=40)


def balls_in_python(rng):
    """Himmelblau's function, with other constants, is given as a formula and as Python functions."""
    a, b = rng.uniform([8, 5], [14, 9]).round(2)
    start = rng.uniform(-4, 4, 2)

    def both(u):
        first, second = u[0] ** 2 + u[1] - a, u[0] + u[1] ** 2 - b
        return first**2 + second**2, np.array([4 * u[0] * first + 2 * second, 2 * first + 4 * u[1] * second])

    formula = problems.landscape(energy=f"(x^2+y-{a})^2+(x+y^2-{b})^2", start=start)
    return compare(rng, formula, problems.from_energy(both, True, start), rng.uniform(1e-3, 1e-2))


def moved_densities(rng):
    """A density and its potential are shifted and mirrored, and a constant is added to the potential."""
    depth, centre, shift = rng.uniform([0.2, -1, -50], [2, 1, 50]).round(2)
    shared = {"exponent": pick(rng, 1, 2), "points": pick(rng, 20, 100)}

    def stated(place, middle, constant):
        return problems.density(
            potential=f"{place}^4/4 - {depth}*{place}^2/2 + {constant}",
            initial=f"exp(-2({place} - ({centre}))^2)",
            domain=(middle - 6, middle + 6),
            **shared,
        )

    mirrored = stated(f"({shift} - x)", shift, 100)
    return compare(rng, stated("x", 0, 0), mirrored, rng.uniform(0.01, 0.2), state=lambda u: shift - u[::-1])


FAMILIES = (moved_constants, other_units, moved_boxes, fields_in_python, balls_in_python, moved_densities)
