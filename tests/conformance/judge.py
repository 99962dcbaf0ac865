"""Draw a case and a way to run it from a seed, run it, and say whether Gradflow told the truth."""

import re
import time
from itertools import count

import numpy as np

from conformance import arrays, densities, equivalents, fields, fixed_grid, general, mistakes, points
from conformance.cases import Units, log_uniform, pick
from conformance.reference import exact_stage, radau, true_states
from conformance.verdicts import Outcome, Verdict
from gradflow_core import Cause, schemes, solve, stream
from gradflow_core.stepping.recording import record

# These families draw a Case, which is run and held against its reference here.
CASES = {
    family.__name__: family
    for family in (
        points.calm_wells,
        points.curved_valleys,
        points.summits,
        points.kinks,
        points.rounded_kinks,
        points.blow_ups,
        points.hills,
        arrays.stiff_bowls,
        arrays.fronts_by_differences,
        arrays.close_atoms,
        arrays.collapses,
        arrays.steep_starts,
        arrays.entropies,
        arrays.cancelling_terms,
        arrays.single_precision,
        general.finite_elements,
        general.linear_black_boxes,
        general.nonlinear_black_boxes,
        fields.metastable_fronts,
        fields.rough_fields,
        fields.tiny_noise,
        fields.blends,
        fields.kinked_fields,
        fields.unbounded_fields,
        fields.patterns,
        fields.long_patterns,
        fields.confined_patterns,
        densities.spreading_densities,
        densities.densities_in_wells,
        densities.densities_in_kinks,
        densities.escaping_densities,
    )
}
# These run and judge what they draw by themselves.
TRIALS = {family.__name__: family for family in (*equivalents.FAMILIES, *mistakes.FAMILIES, *fixed_grid.FAMILIES)}
FAMILIES = CASES | TRIALS
MULTIPLE = 30  # of the tolerance, or of Radau's own error at that tolerance, by which a run may be off
STAGE_TOLERANCE = 3e-6  # of a step's length: what docs/numerics.md promises for a stage of a fixed step
MOST_POLLS = 1_000_000  # of `cancelled`, about one an iteration. A run that needs more counts as having no end
ROUNDING = 1000  # units in the last place of the largest value, which no run is asked to beat
EARLY = 0.98  # of the time of an obstacle; stages reach ahead of their step, and meet it a little before
FALSE_ACCUSATIONS = "kink|gradient is|gradient has"


def judge(family, seed):
    rng = np.random.default_rng([seed, *family.encode()])
    if family in CASES:
        return judge_case(CASES[family](rng), rng)
    try:
        return TRIALS[family](rng)
    except Exception as error:
        return Verdict(Outcome.NO_END, message=repr(error))


def judge_case(case, rng):
    units = Units(*10.0 ** rng.uniform(-8, 8, 2)) if rng.random() < 0.25 else Units()
    if case.time_power:
        units = Units(units.length, units.length**case.time_power)
    trial = (AdaptiveTrial if rng.random() < 0.7 else FixedTrial)(case, units, rng)
    started = time.perf_counter()
    try:
        problem = case.build(units)
        trial.run(problem)
    except Exception as error:
        return Verdict(Outcome.NO_END, message=repr(error), setting=trial.setting)
    seconds = time.perf_counter() - started
    verdict = broken_theorem(problem, trial.done, trial.preset) or trial.verdict()
    verdict.setting = f"{trial.setting}, to t = {case.t_end:.3g}, in units {units.length:.0e} and {units.time:.0e}"
    verdict.seconds = seconds
    return verdict


def broken_theorem(problem, run, preset):
    """However small the error, a certified scheme's energy may not rise, and the audit may find no fault."""
    accusations = [text for text in run.warnings if re.search("solver is at fault|solver is inexact", text)]
    faults = []
    own = problem.energy(run.final)
    if not abs(run.energies[-1] - own) <= 1e-6 * abs(run.energies[0] - own) + 100 * problem.rounding(run.final):
        faults.append(f"The last energy is reported as {run.energies[-1]:.6g}, and the last state has {own:.6g}.")
    if run.rises.size and schemes.get(preset).stability.certified:
        faults.append(f"The energy rose in step {run.rises[0]}.")
    if faults:
        return Verdict(Outcome.WRONG, np.inf, " ".join(faults))
    return Verdict(Outcome.ACCUSED, np.inf, accusations[0]) if accusations else None


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def too_many_polls():
    polls = count()
    return lambda: next(polls) > MOST_POLLS


class AdaptiveTrial:
    """Right if its states at the times asked for are within MULTIPLE of the tolerance, or of Radau's error."""

    def __init__(self, case, units, rng):
        self.case, self.units = case, units
        self.preset = pick(rng, "order2", "order3", "order3", "order3-fast", "order4", "sdirk2", "sdirk3")
        self.rtol = log_uniform(rng, 1e-5 if self.preset in ("order2", "sdirk2") else 1e-7, 1e-2)
        self.atol = self.rtol * pick(rng, 1, 1e-3)
        shares = pick(rng, [1.0], [1.0], np.linspace(0.1, 1, 10), np.geomspace(1e-4, 1, 9), np.linspace(0.005, 1, 200))
        self.times = case.t_end * np.array(shares)
        self.setting = f"{self.preset}, rtol {self.rtol:.1e}, atol {self.atol:.1e}, {len(shares)} times"

    def run(self, problem):
        length, unit = self.units.length, self.units.time
        self.start = problem.initial.ravel() / length
        self.done = solve(
            problem,
            schemes.get(self.preset),
            t_end=self.times[-1] * unit,
            rtol=self.rtol,
            atol=self.atol * length,
            t_eval=self.times * unit,
            cancelled=too_many_polls(),
        )

    def verdict(self):
        failure, obstacle = self.done.failure, self.case.obstacle
        reached = self.done.times[-1] / self.units.time
        if failure and failure.cause is Cause.CANCELLED:
            return Verdict(Outcome.NO_END, message=f"still at t = {reached:.6g} after {self.done.steps} steps")
        slack = 1 + MULTIPLE * self.rtol
        if obstacle and obstacle.ends_the_flow and reached > obstacle.time * slack:
            return Verdict(Outcome.WRONG, np.inf, f"went on to {reached:.6g}, past the end at {obstacle.time:.6g}")
        if failure and not (
            obstacle and re.search(obstacle.words, failure.message) and reached * slack > EARLY * obstacle.time
        ):
            return Verdict(Outcome.FALSE_CAUSE, message=f"at t = {reached:.6g}: {failure}")

        miss, error = self._worst_error()
        warning = next((text for text in self.done.warnings if "may be off by" in text), "")
        if miss <= MULTIPLE:
            return Verdict(Outcome.STOPPED if failure else Outcome.RIGHT, miss, str(failure or warning))
        admitted = re.search(r"may be off by [a-z ]*([\d.e+-]*\d)", warning)
        if admitted and error <= MULTIPLE * float(admitted[1]) / self.units.length:
            return Verdict(Outcome.STOPPED if failure else Outcome.WARNED, miss, warning)
        return Verdict(Outcome.WRONG, miss, f"off by {error:.2g}. {warning}")

    def _worst_error(self):
        """Against what is allowed, and the largest plain error that is not allowed."""
        case, states = self.case, [frame.ravel() / self.units.length for frame in self.done.frames]
        times = self.times[: len(states)]
        if case.obstacle and case.obstacle.ends_the_flow:
            times = times[times < case.obstacle.time]
        if not len(times):
            return 0.0, 0.0
        true = np.array(true_states(case, self.start, times))
        assert len(true) == len(times) or self.done.failure, "the reference did not reach the end"
        if not len(true):
            return 0.0, 0.0
        errors = np.array([rms(state - u) for state, u in zip(states, true, strict=False)])
        sizes = np.maximum.accumulate(np.abs([self.start, *true]).max(axis=1))[1:]
        allowed = np.maximum(self.atol + self.rtol * sizes, 10 * case.precision * sizes)
        if (errors > MULTIPLE * allowed).any() and not case.stage:  # Radau chatters for ever at a kink
            for j, state in enumerate(radau(case, self.start, times[: len(true)], self.rtol, self.atol)):
                allowed[j] = max(allowed[j], rms(state - true[j]))
        return float((errors / allowed).max()), float(errors[errors > MULTIPLE * allowed].max(initial=0))


class FixedTrial:
    """Fixed steps promise no error in time. They promise the scheme itself, so every stage is solved again."""

    def __init__(self, case, units, rng):
        self.case, self.units = case, units
        self.preset = pick(rng, "backward-euler", "order2", "order2", "order3", "order4")
        self.steps = pick(rng, 3, 10, 40)
        self.setting = f"{self.preset}, {self.steps} fixed steps"

    def run(self, problem):
        scheme = schemes.get(self.preset)
        t_end = self.case.t_end * self.units.time
        self.taken = []

        def keeping_the_stages():
            for step in stream(problem, scheme, steps=self.steps, t_end=t_end, cancelled=too_many_polls()):
                self.taken.append(step.stages.reshape(len(step.stages), -1) / self.units.length)
                yield step

        self.done = record(problem, keeping_the_stages(), self.steps, scheme.stages)

    def verdict(self):
        failure, obstacle = self.done.failure, self.case.obstacle
        if failure and failure.cause is Cause.CANCELLED:
            return Verdict(Outcome.NO_END, message=f"still in step {len(self.taken) + 1}")
        if obstacle and obstacle.ends_the_flow and obstacle.time < self.case.t_end / 1.2 and not failure:
            warning = next((text for text in self.done.warnings if "too long to follow" in text), "")
            return Verdict(Outcome.WARNED if warning else Outcome.WRONG, np.inf, warning or "It went on past the end.")
        miss = self._worst_stage()
        if not miss <= MULTIPLE:
            return Verdict(Outcome.WRONG, miss)
        if not failure:
            return Verdict(Outcome.RIGHT, miss)
        is_true = obstacle and re.search(obstacle.words, str(failure))
        blames_the_step = "smaller step" in str(failure) and not re.search(FALSE_ACCUSATIONS, str(failure))
        return Verdict(Outcome.STOPPED if is_true or blames_the_step else Outcome.FALSE_CAUSE, miss, str(failure))

    def _worst_stage(self):
        k, misses, longest, size = self.case.t_end / self.steps, [0.0], 0.0, 0.0
        for stages in self.taken:
            longest = max(longest, rms(stages[-1] - stages[0]))
            size = max(size, np.abs(stages).max())
            allowed = STAGE_TOLERANCE * longest + ROUNDING / MULTIPLE * self.case.precision * size
            for m, row in enumerate(schemes.get(self.preset).gamma, 1):
                weights = np.array(row, dtype=float)
                v = weights @ stages[:m] / weights.sum()
                misses.append(rms(exact_stage(self.case, v, k / weights.sum(), stages[m]) - stages[m]) / allowed)
        return float(np.max(misses))
