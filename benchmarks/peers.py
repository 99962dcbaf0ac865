"""Time to an L² error of 1e-5 on the paper's 2D problems at 128², one thread, each method at its best settings."""

import warnings
from collections.abc import Callable, Iterable
from functools import partial

from common import header, row, seconds

import numpy as np
import pde
from rkstiff.etd4 import ETD4
from scipy.integrate import solve_ivp

from gradflow_core import problems, schemes, solve
from gradflow_core.problems import Field

GOAL = 1e-5
Method = Callable[[], np.ndarray]


def fewest_steps(error: Callable[[int], float]) -> int:
    high = 2
    while not error(high) <= GOAL:
        high *= 2
    low = high // 2
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if error(middle) <= GOAL else (middle, high)
    return high


def etd4(field: Field, shift: float, steps: int) -> Method:
    """With our transforms and an in-place W′. `shift` · u moves from the nonlinear part to the linear one."""
    drain = -field.mobility[::2]

    def nonlinear(waves: np.ndarray) -> np.ndarray:
        u = field.to_values(waves.view(float))
        slope = 4 * u
        slope -= 6
        slope *= u
        slope += 2 - shift
        slope *= u
        result = field.grid.forward(slope).view(complex)
        result *= drain
        return result

    solver, k = ETD4(drain * (field.stiffness[::2] + shift), nonlinear), field.t_end / steps
    solver.step(field.to_modes(field.initial).view(complex), k)  # its set-up is not counted

    def run() -> np.ndarray:
        waves = field.to_modes(field.initial).view(complex)
        solver._method.n1_init(waves)
        for _ in range(steps):
            waves = solver.step(waves, k)
        return field.to_values(waves.view(float))

    return run


def ours(field: Field, preset: str, tol: float | None, steps: int) -> Method:
    return lambda: solve(field, schemes.get(preset), steps, tol=tol, max_frames=2).final


def tuned(field: Field, reference: np.ndarray, makers: dict[str, Callable[[int], Method]]) -> tuple[str, Method]:
    """The fastest setting, each at its fewest steps."""
    best = []
    for setting, make in makers.items():
        steps = fewest_steps(lambda steps, make=make: field.norm(make(steps)() - reference))
        best.append((seconds(make(steps), 3), f"{setting}, {steps} steps", make(steps)))
    return min(best, key=lambda entry: entry[0])[1:]


def scipy_explicit(field: Field, method: str, tol: float, t_end: float) -> np.ndarray:
    def velocity(_: float, u: np.ndarray) -> np.ndarray:
        return -field.gradient(u.reshape(field.initial.shape)).ravel()

    result = solve_ivp(velocity, (0, t_end), field.initial.ravel(), method, t_eval=[t_end], rtol=tol, atol=tol)
    return result.y[:, -1].reshape(field.initial.shape)


def report_scipy(field: Field, reference: np.ndarray, baseline: float) -> None:
    """Explicit methods only: the implicit ones would factor a dense Jacobian of order 16,384."""
    if field.conserves_mass:  # millions of steps, all at the limit of stability
        share = 5e-4
        time = seconds(lambda: scipy_explicit(field, "RK23", 1e-6, share * field.t_end)) / share
        row(
            "solve_ivp",
            f"RK23, extrapolated from {share:.2%} of the run",
            "not run",
            f"{time:.0f}",
            f"{time / baseline:.0f}",
        )
        return
    for tol in (1e-6, 1e-7, 1e-8, 1e-9):
        results: list[np.ndarray] = []
        time = seconds(lambda tol=tol, results=results: results.append(scipy_explicit(field, "RK23", tol, field.t_end)))
        if (error := field.norm(results[0] - reference)) <= GOAL:
            break
    row("solve_ivp", f"RK23, tol {tol:g}", f"{error:.1e}", f"{time:.2f}", f"{time / baseline:.0f}")


def report_py_pde(field: Field, reference: np.ndarray, baseline: float) -> None:
    """Finite differences, so its error on this grid is that of space, whatever the step."""
    h = 20 / 128
    grid = pde.CartesianGrid([(-10 - h / 2, 10 - h / 2)] * 2, 128, periodic=True)  # cell centres on our nodes
    force = "laplace(u) - u * (2 + u * (4 * u - 6))"
    equation = pde.PDE({"u": f"-laplace({force})" if field.conserves_mass else force})
    k = 0.9 * 2 / ((8 / h**2 + 2) * (8 / h**2 if field.conserves_mass else 1))
    state = pde.ScalarField(grid, field.initial)
    stepper = pde.solvers.EulerSolver(equation, adaptive=False).make_stepper(state, k)
    stepper(state.copy(), 0, k)  # compiling is not counted
    time = seconds(lambda: stepper(state, 0, field.t_end))
    row(
        "py-pde",
        "Euler at its stability limit; misses the goal",
        f"{field.norm(state.data - reference):.1e}",
        f"{time:.2f}",
        f"{time / baseline:.0f}",
    )


def interleaved(methods: Iterable[Method]) -> list[float]:
    """In turns, so that a slow spell of the machine hits all alike."""
    methods = list(methods)
    return list(np.min([[seconds(method) for method in methods] for _ in range(15)], axis=0))


def main() -> None:
    for name in ("allen-cahn-2d", "cahn-hilliard-2d"):
        field = problems.get(name)
        reference = solve(field, schemes.get("order4"), 200, tol=1e-12, max_frames=2).final
        contenders = {
            "ETD4": {"Δ as the linear part": partial(etd4, field, 0.0)},
            "ETD4, tuned": {f"shift {shift}": partial(etd4, field, shift) for shift in (0.25, 0, -0.25, -0.4, -0.5)},
            "Gradflow, tuned": {
                f"order4-tuned, tol {tol:g}": partial(ours, field, "order4-tuned", tol)
                for tol in (1e-6, 3e-6, 1e-5, 3e-5, 1e-4)
            },
            **{
                f"Gradflow {preset}": {"default tol": partial(ours, field, preset, None)}
                for preset in ("order4-tuned", "order4", "order3")
            },
        }
        best = {label: tuned(field, reference, makers) for label, makers in contenders.items()}
        times = interleaved(method for _, method in best.values())
        header(name, "setting", "error", "seconds", "× ETD4, tuned")
        for (label, (setting, method)), time in zip(best.items(), times, strict=True):
            row(label, setting, f"{field.norm(method() - reference):.1e}", f"{time:.3f}", f"{time / times[1]:.2f}")
        report_scipy(field, reference, times[1])
        report_py_pde(field, reference, times[1])


if __name__ == "__main__":
    warnings.simplefilter("ignore", RuntimeWarning)  # ETD4 overflows at the step counts that are too few
    main()
