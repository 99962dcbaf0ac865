"""The current scheme on top of a backward Euler solver that the user wrote."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np

from gradflow_core import Cause, Experiment, InputError, Scheme, StageError, schemes, step
from gradflow_core.limits import positive_number
from gradflow_core.stepping.run import rises
from gradflow_core.studies.convergence import CLEARANCE

from ...kit.jobs import Task
from ...kit.panel import Panel
from ...kit.widgets import box, html
from ...plots.plot import BLUE, FAINT, ORANGE, RED, Plot, readable
from ...session import Session

_COUNTS = np.array([8, 16, 32, 64])
_REFERENCE_STEPS = 128


@dataclass(frozen=True)
class _Trial:
    final: np.ndarray  # of the coarsest run
    energies: np.ndarray
    errors: np.ndarray  # for each count; nan at the reference's floor


class BlackBox(Panel):
    def __init__(
        self,
        session: Session,
        backward_euler: Callable[[np.ndarray, float], np.ndarray],
        energy: Callable[[np.ndarray], float],
        initial: np.ndarray,
        t_end: float,
    ) -> None:
        super().__init__(session, "gf-black-box")
        self._solver, self._energy, self._t_end = backward_euler, energy, positive_number(t_end, "t_end")
        self._initial = np.array(initial, dtype=float, ndmin=1)
        if self._initial.ndim != 1:
            raise InputError(f"The initial state has shape {self._initial.shape}. Give a 1D array.")
        self._solution = Plot(f"After {_COUNTS[0]} steps", "index", "u")
        self._energies = Plot("Energy", "time t", "E", classes="gf-energy")
        self._errors = Plot("Largest error at T", "step size k", "error", log="xy")
        self._solution.line(FAINT, "start", width=1.5).set(range(self._initial.size), self._initial)
        self._final = self._solution.line(BLUE, "u")
        self._curve, self._steps = self._energies.line(BLUE), self._energies.points(BLUE, "steps")
        self._rises = self._energies.points(RED, "rise", 13, "triangle")
        self._plain = self._errors.line(ORANGE, "backward Euler alone", dashed=True)
        self._raised = self._errors.line(BLUE), self._errors.points(BLUE, "with γ")
        self._summary = html("gf-summary")
        self._reference: tuple[np.ndarray, float] | None = None
        self.results.children = [
            box("gf-plots gf-short", self._solution),
            box("gf-plots gf-short", self._energies, self._errors),
            self._summary,
        ]
        self.children = [self.job, self.results]

    def depends_on(self, experiment: Experiment) -> Hashable:
        return experiment.scheme

    def _march(self, scheme: Scheme, steps: int, cancelled: Callable[[], bool]) -> tuple[np.ndarray, np.ndarray]:
        states = [self._initial]
        try:
            while len(states) <= steps and not cancelled():
                states.append(step(scheme, self._solver, states[-1], self._t_end / steps))
            energies = np.array([self._energy(state) for state in states], dtype=float)
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"Your solver or energy raised {type(error).__name__}: {error}") from None
        if len(states) <= steps:
            raise StageError(Cause.CANCELLED, "The run was stopped.")
        return states[-1], energies

    def refresh(self, experiment: Experiment) -> None:
        def work(task: Task[list[_Trial]]) -> list[_Trial]:
            if self._reference is None:
                fine, coarse = (
                    self._march(schemes.get("order4"), _REFERENCE_STEPS // j, task.cancelled)[0] for j in (1, 2)
                )
                self._reference = fine, max(float(np.abs(fine - coarse).max()) / 3, 1e-15)
            reference, floor = self._reference
            trials = []
            for scheme in (experiment.scheme, schemes.get("backward-euler")):
                runs = [self._march(scheme, count, task.cancelled) for count in _COUNTS]
                errors = np.array([np.abs(final - reference).max() for final, _ in runs])
                trials.append(_Trial(*runs[0], np.where(errors > CLEARANCE * floor, errors, np.nan)))
            return trials

        self.job.start(work, lambda trials, _: self._draw(*trials))

    def _draw(self, raised: _Trial, plain: _Trial) -> None:
        self._final.set(range(raised.final.size), raised.final)
        self._solution.frame(x=[0, raised.final.size - 1], y=readable(raised.final, self._initial))
        times, risen = np.linspace(0, self._t_end, len(raised.energies)), rises(raised.energies)
        if risen.size:
            self.session.report_rise("With your own solver and energy.")
        self._curve.set(times, raised.energies)
        self._steps.set(times, raised.energies)
        self._rises.set(times[risen], raised.energies[risen])
        self._energies.frame(x=times, y=raised.energies)
        k = self._t_end / _COUNTS
        self._plain.set(k, plain.errors)
        for series in self._raised:
            series.set(k, raised.errors)
        self._errors.frame(x=k, y=[plain.errors, raised.errors])
        for plot in (self._solution, self._energies, self._errors):
            plot.flush()
        self._summary.value = f"<p>Observed order: <b>{_order(raised)}</b> with γ, and {_order(plain)} without.</p>"


def _order(trial: _Trial) -> str:
    clear = trial.errors[np.isfinite(trial.errors)]
    return (
        f"{math.log2(clear[-2] / clear[-1]):.2f}" if len(clear) > 1 else "none (the error is at the reference's floor)"
    )
