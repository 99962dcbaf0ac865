import pickle
from fractions import Fraction

import numpy as np
import pytest

from gradflow_core import Experiment, Flow, InputError, export, problems, storage
from gradflow_core.limits import PAGE_BUDGET
from samples import BLEND, OWN, coarse_options

READY = [Flow(name, coarse_options(name, 16, 16)) for name in problems.names()]


def arrays_in(value):
    """All that can be reached through attributes and tuples."""
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, tuple | list):
        for item in value:
            yield from arrays_in(item)
    elif hasattr(value, "__dict__") and not callable(value):
        yield from arrays_in(list(vars(value).values()))


@pytest.mark.parametrize("flow", [*READY, OWN, BLEND, Flow("plane", start=(1, 1))], ids=lambda flow: flow.name)
def test_no_change_to_a_problem_reaches_the_next_experiment(flow):
    def observed():
        experiment = Experiment.of("order2", flow)
        problem, run = experiment.problem, experiment.but(t_end=experiment.k).run()
        return experiment.t_end, run.final.tolist(), run.energies.tolist(), problem.exact and problem.exact(0).tolist()

    before = observed()
    for problem in (Experiment.of("order2", flow).problem, flow.problem):
        problem.t_end *= 2
        for array in arrays_in([problem, problem.exact and problem.exact(0)]):
            array *= 2
    assert observed() == before


def test_an_experiment_runs_its_own_changed_problem_and_can_still_be_pickled():
    experiment = Experiment.of("order2", "cosh")
    doubled = 2 * experiment.problem.initial
    experiment.problem.initial *= 2
    assert experiment.run().frames[0] == doubled
    assert pickle.loads(pickle.dumps(experiment)) == experiment


def test_a_flow_keeps_its_own_options():
    options = {"energy": "a*u^2", "start": 1, "parameters": {"a": 2}}
    flow = Flow("landscape", options)
    options["parameters"]["a"] = 3
    assert flow.problem.energy([1]) == 2


WAVE = {"potential": "u^2", "domain": [[0, 1]], "initial": [0.0, 0.5, 0.0, -0.5]}


@pytest.mark.parametrize(
    ("flow", "plain"),
    [
        (Flow("heat-1d", {"points": np.int64(16)}), Flow("heat-1d", {"points": 16})),
        (Flow("spinodal-2d", {"points": np.array([8, 6])}), Flow("spinodal-2d", {"points": [8, 6]})),
        (Flow("plane", start=[0.1, 1]), Flow("plane", start=(0.1, 1.0))),
        (Flow("plane", start=np.float32([0.5, 1])), Flow("plane", start=(0.5, 1.0))),
        (Flow("cosh", start=Fraction(1, 2)), Flow("cosh", start=(0.5,))),
        (
            Flow("phase-field", WAVE | {"initial": np.float32(WAVE["initial"]), "domain": ((0, np.int8(1)),)}),
            Flow("phase-field", WAVE),
        ),
    ],
)
def test_numpy_values_and_lists_make_the_flow_that_plain_ones_do(flow, plain):
    experiment, expected = Experiment.of("order2", flow), Experiment.of("order2", plain)
    assert storage.from_token(storage.to_token(experiment)) == experiment == expected
    assert export.script(experiment) == export.script(expected)


@pytest.mark.parametrize("parts", [{"options": {"points": {1}}}, {"options": [1]}, {"start": "a"}, {"start": [[1], 2]}])
def test_what_no_file_could_hold_is_named(parts):
    with pytest.raises(InputError, match=r"option|start"):
        Flow("plane", **parts)


def test_an_initial_array_counts_against_the_limits():
    def starting_from(count):
        return Experiment.of("order2", Flow("phase-field", WAVE | {"initial": np.full(count, -1e-100 / 3)}))

    largest = starting_from(32_768)
    assert storage.from_json(storage.to_json(largest)) == largest
    with pytest.raises(InputError, match="grid points on the page"):
        largest.checked(PAGE_BUDGET)
    with pytest.raises(InputError, match="no link or file"):
        storage.to_json(starting_from(32_769))


HIDDEN = np.ma.masked_greater([0.0, 0.5, 9.0, -0.5], 1)


@pytest.mark.parametrize(
    "build",
    [
        lambda: problems.phase_field(**WAVE | {"initial": HIDDEN}),
        lambda: problems.phase_field(potential="u^2", initial=[HIDDEN] * 4),
        lambda: problems.Field(grid=problems.Grid([(0, 1)], 4), potential=None, initial=lambda x: HIDDEN),
        lambda: Flow("phase-field", WAVE | {"initial": HIDDEN}),
        lambda: Flow("plane", start=HIDDEN[1:3]),
        lambda: problems.landscape(energy="x^2 + y^2", start=HIDDEN[1:3]),
    ],
)
def test_masked_values_are_never_evolved(build):
    with pytest.raises(InputError, match=r"masked values|The start is"):
        build()


def test_a_masked_array_that_hides_nothing_is_an_array():
    options = WAVE | {"initial": np.ma.masked_greater(WAVE["initial"], 1)}
    assert Flow("phase-field", options) == Flow.of(problems.phase_field(**options)) == Flow("phase-field", WAVE)


def test_half_a_character_in_a_title_is_replaced():
    stored = storage.to_json(Experiment.of().but(title="a ? 😀")).replace("?", "\\ud83d")
    assert storage.from_json(stored).title == Experiment.of().but(title="a \udc80 😀").title == "a \ufffd 😀"
    with pytest.raises(InputError, match="Give it as text"):
        Experiment.of().but(title=5)
