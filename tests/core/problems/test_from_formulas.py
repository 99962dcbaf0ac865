import numpy as np
import pytest

from gradflow_core import InputError, problems, schemes, solve

ORDER2 = schemes.get("order2")
LINE = {"domain": [(0, 1)], "points": 8}


@pytest.mark.parametrize(
    "names",
    [("x[0]", "x[1]"), ("x(1)", "x(2)"), ("x[1]", "x[2]"), ("x[[1]]", "x[[2]]"), ("x1", "x2"), ("x_{1}", "x_2")],
)
def test_indices_are_coordinates(names):
    rosenbrock = problems.landscape(energy="(1-{0})**2 + 100*({1}-{0}**2)**2".format(*names), start=(-1.2, 1))
    assert rosenbrock.energy(rosenbrock.initial) == pytest.approx(24.2)


@pytest.mark.parametrize("energy", ["x[1]^2", "x(2) + y", "x[0] + x[2]", "x(0) + x(1)", "x[0] + y[1]"])
def test_an_index_that_could_be_read_in_two_ways_is_refused(energy):
    with pytest.raises(InputError, match="product or an index"):
        problems.landscape(energy=energy, start=(1, 2))


@pytest.mark.parametrize(
    "potential", ["3c(1-c)", "f(c) = chi*c*(1-c)", r"\chi \phi (1-\phi)", "χ φ(1-φ)", "chi u(1-u)"]
)
def test_a_potential_in_c_or_phi_with_a_parameter(potential):
    field = problems.phase_field(potential=potential, initial="0.25", parameters={"chi": 3}, **LINE)
    assert field.energy(field.initial) == pytest.approx(9 / 16)


def test_an_unknown_name_is_asked_for_and_then_used_everywhere():
    options = {"potential": "u^2", "initial": "tanh((x-x0)/eps)", "kappa": "eps^2", **LINE}
    with pytest.raises(InputError, match=r"“eps”\. Give it a value"):
        problems.phase_field(**options)
    field = problems.phase_field(**options, parameters={"eps": 0.5, "x0": 0.25})
    assert field.initial == pytest.approx(np.tanh(2 * np.arange(8) / 8 - 0.5))
    assert field.stiffness.max() == pytest.approx((0.5 * 8 * np.pi) ** 2)


@pytest.mark.parametrize("parameters", [{"x": 1}, {"sin": 1}, {"a b": 1}, {"a": "one"}, {"a": [1]}, {"a": np.nan}, [1]])
def test_bad_parameters_are_named(parameters):
    with pytest.raises(InputError, match="parameter"):
        problems.landscape(energy="u^2", start=1, parameters=parameters)


def test_steps_and_seeded_noise_in_initial_data():
    def initial(text, **options):
        return problems.phase_field(potential="0", initial=text, **LINE | options).initial

    assert initial("(x<0.5)").tolist() == [1] * 4 + [0] * 4
    assert initial("heaviside(x-0.5)").tolist() == [0] * 4 + [0.5] + [1] * 3
    noise = initial("0.4+0.1*rand()", points=4000)
    assert (noise.min(), noise.mean(), noise.max()) == pytest.approx((0.4, 0.45, 0.5), abs=2e-3)
    assert (noise == initial("0.4+0.1*np.random.rand()", points=4000)).all()
    assert (noise != initial("0.4+0.1*rand()", points=4000, seed=1)).all()
    assert initial("rand() - rand()", points=4000).std() == pytest.approx(6**-0.5, rel=0.05)
    assert initial("randn()", points=4000, boundary="dirichlet").std() == pytest.approx(1, rel=0.05)


def test_a_logarithm_from_exactly_0_and_1_names_both_and_the_cure():
    with pytest.raises(InputError, match=r"for u = 0 and u = 1\..*strictly inside"):
        problems.phase_field(potential="u ln(u) + (1-u) ln(1-u)", initial="heaviside(x-0.5)", **LINE)


@pytest.mark.parametrize("boundary", ["periodic", "no-flux", "dirichlet"])
def test_different_counts_in_x_and_y(boundary):
    wave = {"periodic": "sin(2πx) cos(πy)", "no-flux": "cos(2πx) cos(πy)", "dirichlet": "sin(2πx) sin(πy)"}[boundary]
    base = "x + xy + sin(πx) sinh(πy)/300" if boundary == "dirichlet" else "1"

    def field(initial):
        box = {"domain": [(0, 1), (0, 2)], "points": (20, 11), "boundary": boundary}
        return problems.phase_field(potential="0", initial=initial, **box)

    run = solve(field(f"{base} + {wave}"), schemes.get("order4"), 32, 1 / (5 * np.pi**2))
    assert run.final.shape == (20, 11)
    assert run.final == pytest.approx(field(f"{base} + ({wave})/e").initial, abs=1e-8)


def disc(points):
    return problems.phase_field(
        potential="(u^2-1)^2/4",
        initial="tanh((0.25 - hypot(x - 0.5, y - 0.5))/(sqrt(2) eps))",
        kappa="eps^2",
        parameters={"eps": 0.008},
        domain=[(0, 1), (0, 1)],
        points=points,
    )


def test_a_pinned_interface_gets_a_warning_whose_grid_frees_it():
    """By mean curvature, R² = 0.25² − 2ε²t."""

    def radius_and_warnings(points):
        run = solve(disc(points), ORDER2, 50, 0.016 / 0.008**2)
        return np.sqrt((run.final > 0).mean() / np.pi), run.warnings

    stuck, (warning,) = radius_and_warnings(32)
    assert (stuck > 0.24, "about 152 × 152 points" in warning) == (True, True)
    assert radius_and_warnings(152) == (pytest.approx(0.1746, abs=3e-3), ())


@pytest.mark.parametrize("name", problems.names())
def test_no_false_alarm_on_a_ready_flow(name):
    assert solve(problems.get(name), ORDER2).warnings == ()


@pytest.mark.parametrize(
    ("text", "value"), [("1.0/2^2", 0.25), ("2**-3", 0.125), ("sqrt(2)", 2**0.5), ("−1e-2", -0.01)]
)
def test_a_parameter_may_be_text(text, value):
    assert problems.landscape(energy="a*u", start=1, parameters={"a": text}).energy([1]) == pytest.approx(value)


@pytest.mark.parametrize("boundary", ["periodic", "no-flux"])
@pytest.mark.parametrize("convert", [np.asarray, np.ndarray.tolist, np.asfortranarray])
def test_an_array_starts_the_run_that_its_formula_does(convert, boundary):
    options = {"potential": "(u^2-1)^2", "domain": [(0, 1), (0, 2)], "boundary": boundary, "noise": 0.1}
    written = options | {"initial": "cos(2πx) + cos(πy)/3", "points": (8, 6)}
    values = problems.phase_field(**written | {"noise": 0}).initial
    given = problems.phase_field(**options, initial=convert(values))
    assert solve(given, ORDER2, 2, 0.1).final == pytest.approx(
        solve(problems.phase_field(**written), ORDER2, 2, 0.1).final
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"initial": np.ones((8, 8))}, "one .* pair"),
        ({"initial": np.ones(9)}, "Make them equal"),
        ({"initial": np.ones(8) * 1j}, "real numbers"),
        ({"initial": np.full(8, np.nan)}, "real numbers"),
        ({"initial": ["x"] * 8}, "real numbers"),
        ({"initial": [[1, 2], [3]]}, "rows of equal length"),
        ({"initial": np.ones(8), "boundary": "dirichlet"}, "starting_from"),
    ],
)
def test_an_array_that_does_not_fit_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        problems.phase_field(potential="u^2", **LINE | options)
