import math

import pytest

from gradflow_core import InputError, problems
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
