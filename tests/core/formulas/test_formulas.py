import contextlib
import math
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gradflow_core
from gradflow_core import InputError
from gradflow_core.formulas import Formula

U = 0.3


def parse(text):
    return Formula.parse(text, "u", "W")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *((square, U**2) for square in ("u^2", "u**2", "u²", "u·u", "uu", "W(u) = u^{2}", "u^2.0")),
        ("2u", 2 * U),
        ("u(1-u)", U * (1 - U)),
        ("(1+u)[1−u]", 1 - U**2),
        ("|u - 1|", 1 - U),
        ("2|u||u - 2|", 2 * U * (2 - U)),
        ("||u| - 1|", 1 - U),
        ("2πu", 2 * math.pi * U),
        ("ln(u) + log u", 2 * math.log(U)),
        ("0.5", 0.5),
        (0.5, 0.5),
        ("-u^2", -(U**2)),
        ("2^-u^2", 2 ** -(U**2)),
        ("u⁻¹", 1 / U),
        ("1/4(1-u^2)^2", (1 - U**2) ** 2 / 4),
        ("2e-3u + 2e", 2e-3 * U + 2 * math.e),
        ("sin²(u) + cos(u)^2", 1),
        ("sin 2u cos u", math.sin(2 * U) * math.cos(U)),
        ("np.arctan(u) + √u", math.atan(U) + math.sqrt(U)),
        ("log10(u) + u*log2(u)", math.log10(U) + U * math.log2(U)),
        ("√2 u", math.sqrt(2) * U),
        ("u.^2 .* cos(pi*u)", U**2 * math.cos(math.pi * U)),
        ("$u^2\\cos(\\pi u)$", U**2 * math.cos(math.pi * U)),
        (r"\frac{1}{4}(u^2-1)^2", (U**2 - 1) ** 2 / 4),
        (r"\sqrt[3]{u} + \log_{10} u + \frac12\left|u\right|", U ** (1 / 3) + math.log10(U) + U / 2),
        ("sp.cos(sp.pi*u)", math.cos(math.pi * U)),
        ("@(u) 0.25d0*u + 1//4 + 1.5*^-1;", U / 4 + 0.4),
        ("Log[2, u] + ArcTan[1, u] + E^u", math.log2(U) + math.atan(U) + math.exp(U)),
        ("(u < 0.5) + 2*(0 < u <= 0.2) + 4*((u > 0) & (u < 1)) + heaviside(u - 1)", 5),
        ("max(u, 1) min(u, 1) sech(0)", U),
    ],
)
def test_formulas_as_people_type_them(text, value):
    formula = parse(text)
    assert formula(U) == pytest.approx(value)
    assert formula(np.full((2, 3), U)).shape == (2, 3)
    for function in (formula, formula.derivative("u")):
        assert function.derivative("u")(U) == pytest.approx((function(U + 1e-6) - function(U - 1e-6)) / 2e-6, abs=1e-6)


def test_it_is_typeset_as_understood():
    assert parse("1/2u + |u|^3").latex == r"\frac{u}{2} + \left|u\right|^{3}"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("v^2", "unknown name “v”.*u, pi, e, sin"),
        ("__import__('os')", "unknown name"),
        ("u.real", "unknown name"),
        ("u 2", "operator"),
        ("u2", "unknown name “u2”"),
        ("sinu", "unknown name “sinu”"),
        ("piu", "unknown name “piu”"),
        ("log3(u)", "unknown name “log3”"),
        ("u(1)", "product or an index"),
        ("√2u", "two ways"),
        ("sqrt 2u", "two ways"),
        ("2½u", "two ways"),
        ("log(u, 10)", "two ways"),
        ("u.^2.^3", "two ways"),
        ("u//2", "number, a name"),
        ("u == 1", "operator"),
        ("u + rand()", "only a field's initial state"),
        ("0,5u", "point for decimals"),
        ("(u", r"closing \)"),
        ("u +", "ends after"),
        ("sin^-1(u)", "unclear power"),
        ("", "empty"),
        ("1/0", "no real value"),
        ("sqrt(-1)", "no real value"),
        ("9^9^9", "beyond"),
        ("9**9**9**9", "beyond"),
        ("1e999999999", "beyond"),
        ("exp(exp(exp(exp(9))))", "beyond"),
        ("(2u)^999^999", "beyond"),
        ("((9u)^999)^999", "beyond"),
        ("(u-u+9)^(u-u+9)^(u-u+9)", "beyond"),
        ("exp(u - u + 999^9 ln(9))", "beyond"),
        ("(" * 30 + "u" + ")" * 30, "nested"),
        ("u+" * 300 + "u", "characters"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse(text)


def test_nothing_in_the_core_can_run_text():
    for path in Path(gradflow_core.__file__).parent.rglob("*.py"):
        assert not re.search(r"\b(eval|exec|sympify|parse_expr|lambdify)\(", path.read_text(encoding="utf-8")), path


ATOMS = st.sampled_from(["u", "0", "1", "2", "999", "0.5", "1e99", "1e-99", "π", "e"])
TREES = st.recursive(
    ATOMS,
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from("+-*/^"), inner).map("({0[0]}{0[1]}{0[2]})".format),
        st.tuples(st.sampled_from(["-", "sin", "tan", "acos", "exp", "ln", "sqrt", "abs", "sign", "sech"]), inner).map(
            "{0[0]}({0[1]})".format
        ),
        st.tuples(inner, inner).map("max({0[0]},{0[1]})".format),
    ),
    max_leaves=8,
)


@settings(max_examples=350)
@given(
    st.one_of(
        st.text(max_size=30),
        st.lists(st.one_of(ATOMS, st.sampled_from([*"()|+-*/^,.²√", "sin", "min"]))).map("".join),
        TREES,
    )
)
def test_any_text_gives_a_formula_or_an_input_error(text):
    with contextlib.suppress(InputError):
        formula = parse(text)
        assert formula.latex
        assert formula.derivative("u").derivative("u")(np.array([-1, 0, U])).dtype == float
