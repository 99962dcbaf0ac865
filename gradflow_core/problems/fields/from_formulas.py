"""`phase_field` builds the flow of a field from formulas. It loads sympy only when it is called."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError
from ...limits import finite_numbers, positive_number
from ...parsing.expression import as_text
from ...parsing.spelling import tokens
from ...parsing.variable import variable_of
from ..formula_readings import Box, as_symbol, least_curvature, remarks_on_variables
from ..options import box_of, coefficient, defined_values, initial_array, is_array, parameter_values
from .field import Field
from .grid import Grid, Points
from .potential import Potential
from .ready import seeded_noise
from .symbol import read_symbol

if TYPE_CHECKING:
    from ...formulas import Formula

_USUAL_POINTS = 128


class _Start(NamedTuple):
    """This holds the initial state of a field, before any noise is added."""

    values: np.ndarray
    latex: str
    walls: Callable[..., np.ndarray] | None = None
    remarks: tuple[str, ...] = ()


def phase_field(
    *,
    potential: str,
    initial: str | ArrayLike,
    metric: str = "L2",
    domain: Box = ((-10, 10), (-10, 10)),
    points: Points | None = None,
    boundary: str = "periodic",
    kappa: float | str | None = None,
    mobility: float | str = 1,
    noise: float = 0,
    seed: int = 0,
    t_end: float = 10,
    parameters: Mapping[str, float | str] | None = None,
    strict: bool = True,
    symbol: str | None = None,
) -> Field:
    """Build the flow of a field with the energy ∫ κ|∇u|²/2 + W(u), or ½⟨u, σ(q) u⟩ + ∫ W(u), from formulas.

    Parameters
    ----------
    potential
        W, as a formula in u, c or phi, or else in its one unknown name.
    initial
        A formula in x and y, which may call rand() and randn(), or an array with x along axis 0.
    metric
        "L2" for Allen–Cahn, or "H-1" for Cahn–Hilliard.
    domain
        A (low, high) pair for x and, in 2D, one for y.
    points
        The number of grid points along every side, or a count for each. By default it is the shape of an array
        `initial`, or else 128.
    boundary
        "periodic", "no-flux", or "dirichlet", which keeps the wall values of `initial`.
    kappa, mobility
        The weight κ of the gradient term, and a factor on the speed. Each is a number or a formula of parameters,
        and by default 1.
    noise
        The amplitude of uniform noise that is added to `initial`.
    seed
        The seed of that noise, and of rand() and randn().
    t_end
        The default end time of a run.
    parameters
        Names that the formulas may use, with their values.
    strict
        If False, a formula that can be read in two ways, such as sin x/2, gets a remark instead of a refusal.
    symbol
        In place of κq², a formula σ in the length q of the wave vector. It may be negative, but must be bounded
        below, and real on every mode. In H⁻¹ it may have a pole at q = 0, and the mean then adds nothing to E.
        With a symbol, Dirichlet walls hold the field at 0, where `initial` must vanish.

    Returns
    -------
    Field

    Examples
    --------
    >>> field = phase_field(potential="(u^2 - 1)^2/4", initial="0", domain=[(0, 8)], points=16)
    >>> field.energy(field.initial), field.concavity
    (2.0, 1.0)
    >>> import math
    >>> stripes = phase_field(potential="u^4/4", symbol="(1 - q^2)^2 - 0.25", initial="0", domain=[(0, 2 * math.pi)])
    >>> stripes.concavity
    0.25
    """
    from ...formulas import Formula

    box = box_of(domain, "The domain")
    coordinates = "xy"[: len(box)]
    known = parameter_values(parameters, taken=f"u{coordinates}" if symbol is None else f"uq{coordinates}")
    kappa_value, kappa_remarks = coefficient(1 if kappa is None else kappa, "κ", known, strict)
    mobility_value, mobility_remarks = coefficient(mobility, "The mobility", known, strict)
    array = initial_array(initial, len(box)) if is_array(initial) else None
    if points is None:
        points = _USUAL_POINTS if array is None else array.shape
    grid = Grid(box, points, boundary)
    sigma = None if symbol is None else read_symbol(symbol, grid, known, strict, conserves_mass=metric == "H-1")
    ripple = finite_numbers(noise, "The noise amplitude", [1])[0] * seeded_noise(grid.shape, seed)
    if array is None:
        formula = Formula.parse(
            initial, coordinates, "The initial state", known, coordinates=coordinates, noise=True, strict=strict
        )
        start = _start_from_formula(formula, grid, seed)
    else:
        start = _start_from_array(array, grid)
    u = start.values + ripple

    text = as_text(potential, "The potential")
    variable = variable_of(text, ("u", "phi", "c"), known, "The potential")
    if set(tokens(text)) & set(coordinates) - {variable}:
        raise InputError("The potential uses a coordinate, but can depend only on the field. Write it in u.")
    value = Formula.parse(text, [variable], "The potential", known, strict=strict)

    u_latex = value.latex_of(variable)
    speed = _factor_latex(mobility, mobility_value, known)
    if sigma is None:
        diffusion = rf"\Delta {u_latex}" if len(box) == 2 else _indexed(u_latex, "{xx}")
        law = _law_latex(u_latex, metric, _factor_latex(kappa, kappa_value, known) + diffusion, speed)
    else:
        law = _law_latex(u_latex, metric, rf"-\sigma(|\nabla|){u_latex}", speed) + rf",\quad \sigma(q) = {sigma.latex}"
    start_latex = f"{_indexed(u_latex, '0')} = {start.latex}"
    field = Field(
        name="phase-field",
        title="Your own field",
        equation=rf"{_indexed(u_latex, 't')} = {law},\quad W({u_latex}) = {value.latex},\quad {start_latex}",
        grid=grid,
        potential=_potential(value, variable, u),
        initial=lambda *_: u,
        walls=start.walls,
        metric=metric,
        kappa=None if kappa is None else kappa_value,
        symbol=sigma,
        mobility=mobility_value,
        t_end=positive_number(t_end, "The end time"),
        steps=32,
    )
    field.variable = as_symbol(variable)
    field.remarks = (
        *value.remarks,
        *remarks_on_variables(value, text, [variable]),
        *start.remarks,
        *kappa_remarks,
        *(sigma.remarks if sigma else ()),
        *mobility_remarks,
    )
    return field


def _start_from_formula(formula: "Formula", grid: Grid, seed: int) -> _Start:
    coordinates = "xy"[: len(grid.shape)]
    values = defined_values(formula, coordinates, *grid.mesh, *_drawn(formula.draws, grid.shape, seed))
    means = [0.0 if "randn" in draw else 0.5 for draw in formula.draws]

    def walls(*at: np.ndarray) -> np.ndarray:
        return defined_values(formula, coordinates, *at, *(np.full_like(at[0], mean) for mean in means))

    return _Start(values, formula.latex, walls, formula.remarks)


def _start_from_array(values: np.ndarray, grid: Grid) -> _Start:
    if grid.shape != values.shape:
        raise InputError(f"The initial state has shape {values.shape}, and the grid {grid.shape}. Make them equal.")
    if grid.boundary == "dirichlet":
        raise InputError(
            "The initial state is an array, which holds no values on the Dirichlet walls. Give the walls' values as "
            "the formula `initial`, and the array to the problem's starting_from."
        )
    return _Start(values, r"\text{an array}")


def _law_latex(u: str, metric: str, linear: str, mobility: str) -> str:
    """Return the right side of the equation in LaTeX. `u`, the `linear` term and `mobility` are LaTeX too."""
    force = f"{linear} - W'({u})"
    if metric == "H-1":
        return rf"-{mobility}\Delta({force})"
    return f"{mobility}({force})" if mobility else force


def _indexed(symbol: str, index: str) -> str:
    """Add an index to a LaTeX symbol. One such as c_1 gets brackets, since LaTeX refuses a second index."""
    return f"({symbol})_{index}" if "_" in symbol else f"{symbol}_{index}"


def _factor_latex(given: float | str | None, value: float, parameters: Mapping[str, float]) -> str:
    """Return a coefficient as a leading factor in LaTeX: by its parameters' names, or else as its value."""
    from ...formulas import Formula

    if isinstance(given, str) and parameters.keys() & tokens(given):
        latex = Formula.parse(given, [], "A coefficient", parameters, strict=False).latex
        is_sum = " + " in latex or "- " in latex
        return rf"\left({latex}\right)" if is_sum else rf"{latex}\,"
    return "" if value == 1 else rf"{value:g}\,"


def _potential(value: "Formula", variable: str, u: np.ndarray) -> Potential:
    """Build a Potential from the formula `value`, which must be defined around the initial values `u`."""
    from ...formulas.singular import domain_around, pole_between

    slope = value.derivative(variable)
    defined_values(value, [variable], u)
    defined_values(slope, [variable], u, subject="The potential's slope")
    pole = pole_between(value, np.array([u.min()]), np.array([u.max()]))
    if pole is not None:
        raise InputError(
            f"The potential has a pole at {variable} = {pole[0]:.4g}, between the initial values. Start on one side."
        )
    varying, offset = value.without_constant()
    curvature = slope.derivative(variable)
    least = least_curvature(value, curvature)
    return Potential(
        varying,
        slope,
        curvature,
        value.kinked,
        least,
        quadratic=value.degree <= 2 and least >= 0,
        offset=offset,
        magnitude=varying.magnitude,
        domain=domain_around(varying, float(u.min()), float(u.max())),
    )


def _drawn(draws: list[str], shape: tuple[int, ...], seed: int) -> list[np.ndarray]:
    """Draw the values of each call of rand() or randn(). Each has its own stream, which NumPy keeps fixed."""
    values = []
    for draw in draws:
        function, number = draw.split()
        stream = np.random.RandomState([seed, int(number)])
        values.append(stream.standard_normal(shape) if "randn" in function else stream.random_sample(shape))
    return values
