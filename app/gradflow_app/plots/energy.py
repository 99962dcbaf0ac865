"""Plot a run against time: its energy, its step sizes, and each step's drop beside the drop that is proved."""

import numpy as np

from gradflow_core import Experiment, Run
from gradflow_core.stepping.run import rounding_levels

from .axes import MOST_POINTS, Span, readable, thinned
from .colours import BLUE, FAINT, GREEN, GREY, INK, RED, SKY
from .plot import Plot

_MOST_MARKERS = 150  # more would run together into a thick line


def _time_span(experiment: Experiment, run: Run, log: bool) -> Span:
    """Return the span of the time axis. A logarithmic axis cannot start at zero, so it starts at the first step."""
    if not log:
        return 0, experiment.t_end
    if run.steps:
        return run.times[1], experiment.t_end
    return experiment.t_end / 100, experiment.t_end


def coarsening_law(run: Run) -> tuple[np.ndarray, np.ndarray]:
    """Return two times, and the coarsening law c·t^(−1/3) at them.

    The constant c is fitted to the part of `run` after half its energy has gone. Until then both arrays are empty.
    log c is the mean of log(E·t^(1/3)) over log t, which is its least-squares fit on logarithmic axes.
    """
    late = run.energies < run.energies[0] / 2
    if np.count_nonzero(late) < 2:
        return np.empty(0), np.empty(0)
    times = run.times[late]
    log_heights = np.log(run.energies[late] * np.cbrt(times))
    height = np.exp(np.trapezoid(log_heights, np.log(times)) / np.log(times[-1] / times[0]))
    ends = np.array([times[0] / 4, times[-1]])
    return ends, height / np.cbrt(ends)


class EnergyPlot(Plot):
    def __init__(self, log: str = "") -> None:
        super().__init__("Energy", "time t", "E", log=log, classes="gf-energy")
        self._ghost = self.line(FAINT, "pinned", width=5)
        self._true = self.line(INK, "true", width=1.5, dashed=True)
        self._stages = self.line(SKY, "stages", width=1.2)
        self._curve = self.line(BLUE)
        self._steps = self.points(BLUE, "steps", size=7)
        self._rises = self.points(RED, "rise", size=14, marker="triangle")
        self._now = self.points(BLUE, size=15)
        self._law = self.line(INK, "law of slope −1/3", dashed=True) if log == "xy" else None

    def show(self, experiment: Experiment, run: Run, ghost: Run | None, true: np.ndarray | None) -> None:
        """Draw the energy of `run`, beside that of the pinned scheme's run `ghost` and of the true solution.

        `true` holds a row of times and a row of energies. Nothing reaches the browser until `point_at` is called.
        """
        self._show_steps(run)
        in_view = np.concatenate(
            [
                run.energies,
                self._show_stages(run, experiment.scheme.stages),
                self._show_ghost(run, ghost),
                self._show_true(run, true),
            ]
        )
        lowest_so_far = np.minimum.accumulate(run.energies)
        if run.rises.size and lowest_so_far[-1] < lowest_so_far[0]:
            # A run that falls and then blows up is framed on its fall and its first rise.
            in_view = np.append(readable(in_view, lowest_so_far), run.energies[run.rises[0]])
        if self._law and experiment.problem.coarsens:
            self._law.set(*coarsening_law(run))
        elif self._law:
            self._law.hide()
        self.frame(x=_time_span(experiment, run, "x" in self._log), y=in_view)

    def point_at(self, time: float, energy: float) -> None:
        """Mark the frame on show, and send all that has changed to the browser."""
        self._now.set(time, energy)
        self.flush()

    def _show_steps(self, run: Run) -> None:
        has_markers = run.planned_steps <= _MOST_MARKERS
        kept = thinned(len(run.times))
        self._curve.set(run.times[kept], run.energies[kept], label="" if has_markers else "steps")
        self._steps.set_if(has_markers, run.times, run.energies)
        rises = run.rises[thinned(run.rises.size)]
        self._rises.set(run.times[rises], run.energies[rises])

    def _show_stages(self, run: Run, stages: int) -> np.ndarray:
        """Draw the stages' energies. Like the next two methods, return the energies that the axis should cover."""
        if run.steps == 0 or stages == 1 or run.planned_steps * stages > MOST_POINTS:
            self._stages.hide()
            return np.empty(0)
        # Stages are spread evenly over their step: their own times can run backwards or past it.
        steps_taken = np.arange(run.stage_energies.size + 1) / stages
        energies = np.append(run.energies[0], run.stage_energies)
        self._stages.set(np.interp(steps_taken, np.arange(len(run.times)), run.times), energies)
        if run.energies.min() == run.energies[0]:  # in a run that only climbs, the dips of the stages explain how
            return energies
        return readable(energies, run.energies)

    def _show_ghost(self, run: Run, ghost: Run | None) -> np.ndarray:
        if ghost is None:
            self._ghost.hide()
            return np.empty(0)
        kept = thinned(len(ghost.times))
        self._ghost.set(ghost.times[kept], ghost.energies[kept])
        return readable(ghost.energies, run.energies)

    def _show_true(self, run: Run, true: np.ndarray | None) -> np.ndarray:
        if true is None:
            self._true.hide()
            return np.empty(0)
        times, energies = true
        self._true.set(times, energies)
        return readable(energies, run.energies) if run.steps else energies


class StepSizePlot(Plot):
    most_log_ticks = 4  # It is only half as high as the other plots.

    def __init__(self, log: str) -> None:
        super().__init__("Step size", "time t", "k", log=log, classes="gf-sizes")
        self._limit = self.line(GREEN, "proved limit", dashed=True)
        self._curve = self.line(BLUE, width=1.5)
        self._dots = self.points(BLUE, size=6)
        self.read_out(self._curve, "k")
        self._now = self.points(BLUE, "k", size=15)

    def show(self, experiment: Experiment, run: Run, limit: float | None) -> None:
        """Draw the step sizes of `run`, with the `limit` up to which a step is proved safe, if one is known."""
        kept = thinned(run.steps)
        times, sizes = run.times[1:][kept], run.step_sizes[kept]
        self._curve.set(times, sizes)
        self._dots.set_if(run.steps <= _MOST_MARKERS, times, sizes)
        span = _time_span(experiment, run, "x" in self._log)
        if limit and limit < experiment.t_end:
            self._limit.set(span, [limit, limit])
            self.frame(x=span, y=[*sizes, limit])
        else:
            self._limit.hide()
            self.frame(x=span, y=sizes)
        if run.steps:
            self.title = f"Step size: {_size_text(run.step_sizes.min())} to {_size_text(run.step_sizes.max())}"
        self.flush()

    def point_at(self, run: Run, step: int) -> None:
        """Mark the size of `step`. The start, which is step 0, has none."""
        if step == 0:
            self._now.hide()
        else:
            k = run.times[step] - run.times[step - 1]
            self._now.set(run.times[step], k, label=f"now {_size_text(k)}")
        self.flush()


def _size_text(k: float) -> str:
    """Write `k` with two significant digits, as 120 and not as 1.2e+02."""
    rounded = float(f"{k:.2g}")
    return f"{rounded:g}"


class DropPlot(Plot):
    def __init__(self) -> None:
        super().__init__("Drop per step", "time t", "E(uₙ) − E(uₙ₊₁)", log="y", classes="gf-drop")
        self._floor = self.line(GREY, "rounding", width=1, dashed=True)
        self._promise = self.line(GREEN, "promised", dashed=True)
        self._curve = self.line(BLUE, "actual", width=1.5)
        self._dots = self.points(BLUE, size=6)
        self._rises = self.points(RED, "size of a rise", size=11, marker="triangle")

    def show(self, experiment: Experiment, run: Run) -> None:
        kept = thinned(run.steps)
        times = run.times[1:][kept]
        drops = run.drops[kept]
        floor = rounding_levels(run.energies, run.rounding)[kept]

        falls = _above(drops, floor)
        self._curve.set(times, falls)
        self._dots.set_if(run.planned_steps <= _MOST_MARKERS, times, falls)
        rises = run.rises[thinned(run.rises.size)]
        self._rises.set(run.times[rises], -run.drops[rises - 1])
        in_view = _above(np.abs(drops), floor)

        if experiment.scheme.stability.certified:
            self.title = "Drop per step"
            promised = _above(run.promised_drops[kept], floor)
            self._promise.set(times, promised)
            in_view = np.append(in_view, promised)
        else:
            self.title = "Drop per step (nothing is promised)"
            self._promise.hide()

        if (np.abs(drops) <= floor).any():
            self._floor.set(times, floor)
            in_view = np.append(in_view, floor)
        else:
            self._floor.hide()
        self.frame(x=[0, experiment.t_end], y=in_view)
        self.flush()


def _above(values: np.ndarray, floor: np.ndarray) -> np.ndarray:
    return np.where(values > floor, values, np.nan)
