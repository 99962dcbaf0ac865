"""Kinks and jumps that a formula does not spell out."""

import numpy as np
import pytest
from scipy import integrate

from gradflow_core import InputError, problems, solve
from gradflow_core.formulas import Formula

# Each breaks at z = 0.
JUMPS = ["atan(1/z)", "tanh(1/z)", "1/(1 + exp(1/z))", "atan2(z, -1)", "atan(tan(z + pi/2))", "z/sqrt(z^2 + z^4)"]
KINKS = [
    "acos(cos(z))",
    "asin(sin(z + pi/2))",
    "sqrt(1 - cos(z))",
    "sqrt(z^2 + z^4)",
    "acosh(1 + z^2)",
    "z*atan(1/z)",
    "sqrt(1 - exp(-z^2))",
]
CUSPS = ["(z^2 + z^4)^(1/4)", "z*ln(z^2)"]
SMOOTH = [
    "sqrt(1 + z^2)",
    "sqrt(z^2 + 1e-8)",
    "sqrt(z^2 - z + 1)",
    "sin(z)/z",
    "(1 - cos(z))/z^2",
    "(z - sin(z))/z^3",
    "z/(exp(z) - 1)",
    "exp(-1/z^2)",
    "atan(1/z^2)",
    "atan(1/(1 + z^2))",
    "atan2(z, 2)",
    "atan2(1, z)",
    "asin(sin(z)/2)",
    "ln(cosh(z))",
    "tanh(1000z)",
    "1/(1 + exp(-50z))",
]
POLES_AND_EDGES = [
    "1/z",
    "1/z^12 - 1/z^6",
    "tan(z)",
    "ln(z^2)",
    "exp(1/z)",
    "sqrt(z)",
    "z^1.5",
    "sqrt(1 - z^2)",
    "asin(z)",
    "atanh(z)",
    "z*ln(z) + (1 - z)*ln(1 - z)",
    "ln(z/(1 - z))",
]


def disguises(shape, count=4):
    """The shape as it is, and then moved, stretched, scaled and on a smooth background."""
    yield shape.replace("z", "x")
    rng = np.random.default_rng(list(shape.encode()))
    for _ in range(count):
        width, height = 10 ** rng.uniform(-2, 2, 2)
        moved = shape.replace("z", f"((x - {width * rng.uniform(-3, 3):.3g})/{width:.3g})")
        yield f"{height:.3g}*({moved}) + (x/{width:.3g})^2/2 + 1"


@pytest.mark.parametrize("shape", [*JUMPS, *KINKS, *CUSPS, "sqrt((z + 1)^2 - 2z - 1)"])
def test_a_hidden_break_is_seen(shape):
    for text in disguises(shape):
        assert Formula.parse(text, "x", "V").kinked, text


@pytest.mark.parametrize("shape", SMOOTH + POLES_AND_EDGES)
def test_what_is_smooth_wherever_it_is_finite_is_not_kinked(shape):
    for text in disguises(shape):
        assert not Formula.parse(text, "x", "V").kinked, text


@pytest.mark.parametrize(
    ("text", "kinked"),
    [
        ("hypot(x, y)", True),
        ("sqrt((x - 1.3)^2 + 4(y + 0.7)^2)", True),
        ("sqrt((x - y - 1)^2 + (x + 2y)^2)", True),
        ("atan2(y, x)", True),
        ("atan(y/x)", True),
        ("acos(cos(x + y))", True),
        ("tanh(1/(x^2 + y^2 - 1))", True),
        ("hypot(x, y, 0.01)", False),
        ("sin(x^2 + y^2)/(x^2 + y^2)", False),
        ("1/hypot(x - 1, y)", False),
        ("sqrt(4 - x^2 - y^2)", False),
        ("x*ln(x) + y*ln(y)", False),
    ],
)
def test_breaks_in_the_plane(text, kinked):
    assert Formula.parse(text, "xy", "E").kinked == kinked


@pytest.mark.parametrize("shape", JUMPS)
@pytest.mark.parametrize("place", [0, 0.7])
def test_a_density_refuses_a_hidden_jump(shape, place):
    with pytest.raises(InputError, match=f"jumps at x = {place},"):
        problems.density(potential=f"x^2/2 + ({shape.replace('z', f'(x - {place})')})/2", domain=(-6, 6))


@pytest.mark.parametrize("shape", KINKS)
@pytest.mark.parametrize("place", [0, 0.7])
def test_a_density_settles_on_the_gibbs_law_of_a_hidden_kink(shape, place):
    sign = "-" if shape.startswith("asin") else "+"  # so that the kink is a valley, in which masses come to rest
    potential = f"x^2/2 {sign} 2*({shape.replace('z', f'(x - {place})')})"
    flow = problems.density(potential=potential, points=100)
    run = solve(flow, "order2", 8, 1e3)
    x = np.linspace(-8, 8, 4000)
    shares = integrate.cumulative_trapezoid(np.exp(-Formula.parse(potential, "x", "V")(x)), x, initial=0)
    assert not run.failure
    assert np.interp(run.final, x, shares / shares[-1]) == pytest.approx(flow.coordinates()["s"], abs=0.015)


@pytest.mark.parametrize("seed", range(16))
def test_a_density_takes_no_hidden_kink_for_a_jump(seed):
    rng = np.random.default_rng(seed)
    height, rate, place = rng.uniform([-3, 0.3, -5], [3, 3, 5]).round(2)
    shape = KINKS[seed % len(KINKS)].replace("z", f"({rate}*(x - {place}))")
    assert problems.density(potential=f"x^2/2 + {height}*({shape})").kinked
