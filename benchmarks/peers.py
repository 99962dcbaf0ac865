"""Work against precision at 128², beside rkstiff's exponential integrators. One thread, and the same transforms.

Each rival gets its best linear shift, and ours only a tolerance. `--plot` redraws docs/work-precision.png.
"""

import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from common import header, row, seconds

import numpy as np
from rkstiff.etd4 import ETD4
from rkstiff.etd34 import ETD34
from rkstiff.etd35 import ETD35
from rkstiff.solveras import SolverConfig

from gradflow_core import problems, schemes, solve
from gradflow_core.problems import Field

Outcome = tuple[list[np.ndarray], int]  # the states at the times, and the FFTs taken
Method = Callable[[], Outcome]
RUNG = 2**-0.25  # from one tolerance to the next; in cost that is about 5%, as between step counts


@dataclass(frozen=True)
class Race:
    title: str
    field: Field
    times: list[float]
    goal: float
    target: float
    shifts: Sequence[float]
    by_energy: bool = False

    def error(self, states: list[np.ndarray], reference: list[np.ndarray]) -> float:
        if self.by_energy:
            pairs = zip(states, reference, strict=True)
            return float(np.max([abs(self.field.energy(u) / self.field.energy(true) - 1) for u, true in pairs]))
        return self.field.norm(states[-1] - reference[-1])


class Split:
    """The flow for rkstiff, with an in-place W′. `shift` · u moves from the nonlinear part to the linear one."""

    def __init__(self, field: Field, shift: float) -> None:
        self.field, self.shift, self.drain, self.transforms = field, shift, -field.mobility[::2], 0
        self.linear = self.drain * (field.stiffness[::2] + shift)

    def start(self) -> np.ndarray:
        self.transforms = 1
        return self.field.to_modes(self.field.initial).view(complex)

    def values(self, waves: np.ndarray) -> np.ndarray:
        self.transforms += 1
        return self.field.to_values(waves.view(float))

    def nonlinear(self, waves: np.ndarray) -> np.ndarray:
        u = self.values(waves)
        slope = 4 * u
        slope -= 6
        slope *= u
        slope += 2 - self.shift
        slope *= u
        self.transforms += 1
        result = self.field.grid.forward(slope).view(complex)
        result *= self.drain
        return result


def etd4(race: Race, shift: float, steps: float) -> Method:
    split, steps = Split(race.field, shift), round(steps)
    solver, k = ETD4(split.linear, split.nonlinear), race.times[-1] / steps
    solver.step(split.start(), k)  # its set-up is not counted

    def run() -> Outcome:
        waves = split.start()
        solver._method.n1_init(waves)
        for _ in range(steps):
            waves = solver.step(waves, k)
        return [split.values(waves)], split.transforms

    return run


def adaptive_etd(kind: type, race: Race, shift: float, epsilon: float) -> Method:
    split = Split(race.field, shift)
    # By default it heeds only modes above 1% of the largest, which from noise leaves none that moves.
    config = SolverConfig(epsilon=epsilon, adapt_cutoff=1e-9 if race.by_energy else 0.01)
    solver = kind(split.linear, split.nonlinear, config, loglevel="CRITICAL")

    def run() -> Outcome:
        solver.reset()
        waves, time, k, states = split.start(), 0.0, 0.1, []
        for stop in race.times:
            while time < stop * (1 - 1e-12):
                waves, taken, wanted = solver.step(waves, min(k, stop - time))
                time, k = time + taken, wanted if k < stop - time else max(k, wanted)
            states.append(split.values(waves))
        return states, split.transforms

    return run


def ours(preset: str, race: Race, tolerance: float) -> Method:
    def run() -> Outcome:
        done = solve(race.field, scheme, t_end=race.times[-1], rtol=tolerance, atol=tolerance, t_eval=race.times)
        return list(done.frames), done.work.transforms

    scheme = schemes.get(preset)
    return run


@dataclass
class Entry:
    label: str
    setting: str
    ladder: list[tuple[float, int]]  # the error and the FFTs at each rung
    method: Method  # the first rung that meets the goal, as do the next two
    seconds_a_transform: float = 0.0  # on that rung; single timings of the others would be too noisy to draw


def climb(
    race: Race, reference: list[np.ndarray], make: Callable[[float], Method], first: float, factor: float
) -> tuple[float, list[tuple[float, int]], Method]:
    """Three rungs in a row must meet the goal, so that nobody wins by errors that happen to cancel."""
    ladder, value = [], first
    while len(ladder) < 3 or not all(error <= race.goal for error, _ in ladder[-3:]):
        states, transforms = make(value := first * factor ** len(ladder))()
        ladder.append((race.error(states, reference), transforms))
    return value / factor**2, ladder, make(value / factor**2)


def entries(race: Race, reference: list[np.ndarray]) -> list[Entry]:
    def at_best_shift(label: str, make: Callable[..., Method], first: float, factor: float, unit: str) -> Entry:
        tried = []
        for shift in race.shifts:
            value, ladder, method = climb(race, reference, partial(make, race, shift), first, factor)
            tried.append(Entry(label, f"shift {shift}, {unit.format(value)}", ladder, method))
        return min(tried, key=lambda entry: seconds(entry.method, 3))

    loosest = 3e-3 if race.by_energy else 8e-4
    found = [] if race.by_energy else [at_best_shift("ETD4", etd4, 48, 1.05, "{:.0f} steps")]
    for kind in (ETD34, ETD35):
        found.append(at_best_shift(kind.__name__, partial(adaptive_etd, kind), loosest, RUNG, "ε = {:.1e}"))
    for preset in ("order3-fast", "order3"):
        value, ladder, method = climb(
            race, reference, partial(ours, preset, race), (30 if race.by_energy else 2) * loosest, RUNG
        )
        found.append(Entry(preset, f"rtol = atol = {value:.1e}", ladder, method))
    return found


def draw(results: list[tuple[Race, list[Entry]]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure((12, 3.8), layout="constrained")
    colours = {"ETD4": "#6b7785", "ETD34": "#cc79a7", "ETD35": "#e69f00", "order3-fast": "#0072b2"}
    colours["order3"] = "#56b4e9"
    for axes, (race, found) in zip(figure.subplots(1, len(results)), results, strict=True):
        for entry in found:
            errors, transforms = np.array(entry.ladder).T
            times = transforms * entry.seconds_a_transform
            axes.loglog(
                times, errors, "s--" if "ETD" in entry.label else "o-", c=colours[entry.label], ms=3, label=entry.label
            )
        axes.axhline(race.goal, color="k", linewidth=0.6)
        axes.set(title=race.title, xlabel="seconds", ylim=(race.goal / 12, race.goal * 60))
        axes.set_ylabel("relative error of the energy" if race.by_energy else "L² error at T")
        axes.xaxis.set_minor_formatter(lambda x, _: f"{x:g}" if f"{x:e}"[0] in "25" else "")
        axes.xaxis.set_major_formatter("{x:g}")
    figure.axes[0].legend(fontsize=8, ncols=2)
    figure.savefig(Path(__file__).parents[1] / "docs/work-precision.png", dpi=90)


def main() -> None:
    shifts, spinodal = (0, -0.25, -0.4, -0.5), problems.get("spinodal-2d", points=128)
    races = [
        Race("Allen–Cahn", problems.get("allen-cahn-2d"), [20], 1e-5, 0.8, shifts),
        Race("Cahn–Hilliard", problems.get("cahn-hilliard-2d"), [20], 1e-5, 0.5, shifts),
        Race("Spinodal decomposition", spinodal, [1, 10, 100, 1000, 10_000], 1e-3, 0.5, (0.8, 1, 1.25, 1.5), True),
    ]
    results = []
    for race in races:
        reference = adaptive_etd(ETD35, race, *((1, 3e-5) if race.by_energy else (0, 1e-9)))()[0]
        results.append((race, found := entries(race, reference)))
        # In turns, so that a slow spell of the machine hits all alike.
        times = np.min([[seconds(e.method) for e in found] for _ in range(5 if race.by_energy else 15)], axis=0)
        best = min(time for entry, time in zip(found, times, strict=True) if "ETD" in entry.label)
        header(race.title, "setting", "error", "FFTs", "seconds", f"× best rival (target {race.target})")
        for entry, time in zip(found, times, strict=True):
            error, transforms = entry.ladder[-3]
            entry.seconds_a_transform = time / transforms
            row(entry.label, entry.setting, f"{error:.1e}", transforms, f"{time:.3f}", f"{time / best:.2f}")
    if "--plot" in sys.argv:
        draw(results)


if __name__ == "__main__":
    warnings.simplefilter("ignore", RuntimeWarning)  # ETD4 overflows at the step counts that are too few
    main()
