import math

import pytest

from gradflow_core import InputError, problems, schemes, solve
from gradflow_core.parsing.names import UnknownName


@pytest.mark.parametrize(
    ("energy", "parameters", "expected"),
    [
        ("c*log(c) + (1-c)*log(1-c) + chi*c*(1-c)", {"chi": 3}, 3 / 4 - math.log(2)),
        (r"f(\phi) = \phi\ln\phi + (1-\phi)\ln(1-\phi) + \chi\phi(1-\phi)", {"chi": 3}, 3 / 4 - math.log(2)),
        (r"4\epsilon\left[(\sigma/r)^{12}-(\sigma/r)^6\right]", {"epsilon": 2, "sigma": 1}, 8 * (2**12 - 2**6)),
        ("c*r^2", {"c": 8}, 2),
        ("c*x^2", {"c": 8}, 2),
    ],
)
def test_a_line_takes_its_variable_from_the_formula(energy, parameters, expected):
    line = problems.landscape(energy=energy, start=0.5, window=[(0.1, 0.9)], parameters=parameters)
    assert line.energy([0.5]) == pytest.approx(expected)


@pytest.mark.parametrize("energy", ["c*x^2", "c*u^2", "c*x1^2", "c*x[0]^2"])
def test_beside_u_or_x_another_name_is_a_parameter(energy):
    with pytest.raises(UnknownName) as error:
        problems.landscape(energy=energy, start=0.5)
    assert error.value.name == "c"


@pytest.mark.parametrize(
    ("initial", "advice", "offers_a_parameter"),
    [
        ("0.5 + 0.02*(2*rand(Nx,Ny)-1)", r"Write rand\(\)", False),
        ("np.where(x<0,-1,1)", r"\(x < 0\)", False),
        ("erf(x)", "unknown name", False),
        (r"\epsilon\left[x-1\right]", "as a parameter", True),
    ],
)
def test_a_parameter_is_offered_only_where_it_would_help(initial, advice, offers_a_parameter):
    with pytest.raises(InputError, match=advice) as error:
        problems.phase_field(potential="u^2", initial=initial, points=8)
    assert isinstance(error.value, UnknownName) == offers_a_parameter


LINE = {"initial": "0.5", "domain": [(0, 1)], "points": 8}
FIELDS = ["psi", "eta", "rho", "ψ", r"\eta", r"\theta", "q", "n", "U", "eta_1", r"\Phi"]


@pytest.mark.parametrize("name", FIELDS)
def test_the_one_unknown_name_is_the_variable(name):
    well = f"a*({name}^2 - 1)^2"
    field = problems.phase_field(potential=well, parameters={"a": 16}, **LINE)
    line = problems.landscape(energy=well, start=0.5, parameters={"a": 16})
    assert (field.energy(field.initial), line.energy([0.5])) == pytest.approx((9, 9))
    assert field.remarks == line.remarks == ()


@pytest.mark.parametrize("heading", ["W(q) =", "f[q_] :=", "lambda q:", "@(q)", "q ->"])
def test_a_heading_says_which_name_is_the_variable(heading):
    with pytest.raises(UnknownName) as error:
        problems.phase_field(potential=f"{heading} c*q^2", **LINE)
    assert error.value.name == "c"


@pytest.mark.parametrize(
    ("potential", "message"),
    [
        ("(psi^2 - 1)^2/eps^2", "unknown name “eps”"),
        ("c*psi^2", r"“psi” beside c.*f\(psi\) ="),
        ("a*q^2", "either could be its variable"),
        ("1 - cosu", "unknown name “cosu”"),
        ("u2", "unknown name “u2”"),
        ("(x^2 - 1)^2", "only on the field"),
    ],
)
def test_no_variable_is_guessed_among_several_names_or_from_a_slip(potential, message):
    with pytest.raises(InputError, match=message):
        problems.phase_field(potential=potential, **LINE)


@pytest.mark.parametrize(
    ("options", "remark"),
    [
        ({"potential": "(psi^2 - 1)^2", "parameters": {"psi": 2}}, "does not depend on u"),
        ({"potential": "u - u"}, "does not depend on u"),
        ({"potential": "au^2"}, "“au” as its variable"),
        ({"potential": "(u^2-1)^2/4ε^2", "parameters": {"ε": 0.5}}, "The potential has a product right after"),
        ({"potential": "u^2", "initial": "1/2x"}, "The initial state has a product right after"),
        ({"potential": "u^2", "kappa": "1/2π"}, "κ has a product right after"),
        ({"potential": "u^2", "mobility": "1/2π"}, "The mobility has a product right after"),
    ],
)
def test_a_run_warns_of_a_reading_that_may_not_be_meant(options, remark):
    (warning,) = solve(problems.phase_field(**LINE | options), schemes.get("order2"), 1, 1e-9).warnings[:1]
    assert remark in warning


def test_a_landscape_has_remarks_too():
    assert "does not depend on x or y" in problems.landscape(energy="2π", start=(0, 0)).remarks[0]
    assert "right after the divisor “2”" in problems.landscape(energy="1/2u", start=1).remarks[0]


@pytest.mark.parametrize("name", ["fmax", "cp", "sp", "mp", "X", "E", "M_PI"])
def test_a_parameter_may_be_called_like_a_library_or_another_spelling(name):
    assert problems.landscape(energy=f"{name}.*u.^2", start=1, parameters={name: 3}).energy([2]) == 12


@pytest.mark.parametrize(
    ("potential", "variable", "latex"), [("a u^4", "u", "u"), ("a c^4", "c", "c"), ("a φ^4", "φ", r"\phi")]
)
def test_a_flow_is_written_with_its_own_variable_and_parameters(potential, variable, latex):
    options = {"potential": potential, "initial": "b x", "domain": [[0, 1]], "kappa": "b^2", "mobility": "1 + a"}
    field = problems.get("phase-field", **options, parameters={"a": 3, "b": 0.5})
    assert field.variable == variable
    assert field.equation.split(r",\quad ") == [
        rf"{latex}_t = \left(a + 1\right)(b^{{2}}\,{latex}_{{xx}} - W'({latex}))",
        rf"W({latex}) = a {latex}^{{4}}",
        f"{latex}_0 = b x",
    ]
    ball = problems.get("landscape", energy=potential, start=2, parameters={"a": 3})
    assert (ball.variable, ball.energy(ball.initial)) == (variable, 48)
    assert ball.equation == problems.get("landscape", energy=potential, start=2, parameters={"a": 0}).equation
