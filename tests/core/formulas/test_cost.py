"""The work that a formula may cause, counted in calls. benchmarks/formulas.py measures the seconds."""

import contextlib
import json
import math
import sys
import tracemalloc
from itertools import cycle

import mpmath
import numpy as np
import pytest
import sympy
from sympy.core.cache import clear_cache

import hostile
from gradflow_core import Experiment, InputError, problems, storage
from gradflow_core.formulas import Formula
from gradflow_core.limits import PAGE_BUDGET

MOST_CALLS = 2_000_000  # of Python functions, which take about a second


class TooMuchWork(BaseException):
    """Nothing in sympy catches this."""


@contextlib.contextmanager
def at_most(calls):
    def count(frame, event, argument):
        nonlocal calls
        calls -= 1
        if calls < 0:
            raise TooMuchWork

    clear_cache()
    tracer = sys.gettrace()
    sys.settrace(count)
    try:
        yield
    finally:
        sys.settrace(tracer)
    if calls < 0:  # Python drops an exception that is raised while a generator is being collected.
        raise TooMuchWork


@pytest.fixture(scope="module", autouse=True)
def sympy_is_loaded():
    problems.density()


def test_the_count_stops_what_sympy_would_do_by_itself():
    with pytest.raises(TooMuchWork), at_most(MOST_CALLS // 10):
        sympy.expand((1 + sympy.sqrt(2) + sympy.pi + sympy.E) ** 30)


def test_hostile_links_open_or_are_refused_with_bounded_work():
    """Each slot meets two shapes here, and all of them in the benchmark."""
    opened = 0
    for seed, slot, shape in zip(range(21), cycle(hostile.SLOTS), cycle(hostile.SHAPES)):
        token = hostile.token(hostile.flow(slot, shape, seed, points=8))
        with at_most(MOST_CALLS), contextlib.suppress(InputError):
            storage.from_token(token, PAGE_BUDGET)
            opened += 1
    assert opened >= 7, "Refusals alone would prove little."


def test_a_matrix_that_is_full_of_long_expressions_is_refused_unread():
    stored = json.loads(storage.to_json(Experiment.of()))
    stored["scheme"] = {"gamma": [["1+" * 199 + "1"] * m for m in range(1, 33)]}
    with at_most(MOST_CALLS // 100), pytest.raises(InputError, match="characters of expressions in γ"):
        storage.from_json(json.dumps(stored))
    stored["scheme"] = {"gamma": [["1 + 1/2^2"] * m for m in range(1, 33)]}
    assert storage.from_json(json.dumps(stored)).scheme.gamma[31][31] == 1.25


def test_a_power_of_a_sum_of_constants_is_a_number():
    with at_most(MOST_CALLS // 10):
        symbol = Formula.parse("q^2*(1+sqrt(2)/100+sqrt(3)/100+pi/100+e/100)^1000", "q", "The symbol")
        terms = symbol.coefficients()
    assert terms == pytest.approx([(1 + (math.sqrt(2) + math.sqrt(3) + math.pi + math.e) / 100) ** 1000, 0, 0])
    assert r"\sqrt{3}" in symbol.latex


def test_a_huge_power_that_hides_in_an_exponent_is_not_worked_out():
    with at_most(MOST_CALLS // 10), pytest.raises(InputError, match="infinite"):
        problems.landscape(energy="exp(u + 999^9 ln(9))/exp(u)", start=1)


def test_many_divisors_are_searched_for_poles_together():
    with at_most(MOST_CALLS):
        field = problems.phase_field(
            potential="+".join(f"sin({2 * n}u)/sin({n}u)" for n in range(1, 22)), initial="0.01", points=4
        )
    assert field.potential.value(0.01) == pytest.approx(sum(2 * math.cos(n / 100) for n in range(1, 22)))


def nest(function, depth):
    return lambda u: function(nest(function, depth - 1)(u)) if depth else u


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("tanh(1+" * 18 + "u" + ")" * 18, nest(lambda u: mpmath.tanh(1 + u), 18)),
        ("sqrt(2+" * 18 + "u" + ")" * 18, nest(lambda u: mpmath.sqrt(2 + u), 18)),
        ("".join(f"(u+{n})" for n in range(60)), lambda u: mpmath.rf(u, 60)),
        ("sqrt((u+0.7)^1000+1)", lambda u: mpmath.sqrt((u + 0.7) ** 1000 + 1)),
        (
            "(2+sin(u))^cos(u^7-u)/exp(-(u-1)^6)",
            lambda u: (2 + mpmath.sin(u)) ** mpmath.cos(u**7 - u) * mpmath.exp((u - 1) ** 6),
        ),
    ],
    ids=["nested functions", "nested roots", "a long product", "a root of a power", "a varying exponent"],
)
def test_intricate_formulas_have_the_derivatives_that_mpmath_finds(text, function):
    formula = Formula.parse(text, "u", "W")
    slope = formula.derivative("u")
    with mpmath.workdps(40):
        expected = [float(value) for value in mpmath.diffs(function, mpmath.mpf(0.3), 2)]
    assert [formula(0.3), slope(0.3), slope.derivative("u")(0.3)] == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "text",
    [
        "1/exp(sin(u) + u)",
        "2 - sqrt(sin(u) + u)^2",
        "u*sqrt(sin(u) + u)^2",
        "u + sqrt(-sin(u) - u + 1)^2",
        "exp(sin(u) - u)^2",
        "exp(u)^(2/3)",
        "(2sin(u))^u",
        "u - (1 + sqrt(2))*u^2/(pi - 1)^2",
        "3*exp(2cos(u))^3",
    ],
)
def test_what_is_sealed_is_typeset_with_its_brackets(text):
    formula = Formula.parse(text, "u", "W")
    assert Formula.parse(formula.latex, "u", "W")(0.3) == pytest.approx(formula(0.3))


@pytest.mark.parametrize(
    ("text", "terms"),
    [("(q + 1)^2 - q^2", [2, 1]), ("(sqrt(2)*q + 1)^2 - 2q^2 - sqrt(8)*q", [1]), ("q^2 - 1e-30q^3", [-1e-30, 1, 0, 0])],
)
def test_coefficients_cancel_only_where_they_should(text, terms):
    assert Formula.parse(text, "q", "σ").coefficients() == pytest.approx(terms, abs=0)


def test_a_long_formula_on_a_large_grid_holds_few_arrays():
    formula = Formula.parse("+".join(f"(x+{n})*y" for n in range(40)), "xy", "u")
    x, y = np.ogrid[0:1:512j, 1:2:512j]
    tracemalloc.start()
    values = formula(x, y)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert np.allclose(values, (40 * x + 780) * y, rtol=1e-13, atol=0)
    assert peak < 25 * values.nbytes


def test_more_draws_than_numpy_can_broadcast_are_refused():
    assert problems.phase_field(potential="0", initial="+".join(["rand"] * 62), points=4).initial.mean() > 25
    with pytest.raises(InputError, match="draws 63 random numbers"):
        problems.phase_field(potential="0", initial="+".join(["rand"] * 63), points=4)
