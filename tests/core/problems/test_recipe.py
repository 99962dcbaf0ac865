"""A flow of formulas can be stored however it was built, and a changed one never passes for it."""

import copy
import pickle

import numpy as np
import pytest

from gradflow_core import Experiment, Flow, InputError, problems, solve, storage
from gradflow_core.problems import Stroke
from samples import coarse_options

WELLS = {"potential": "a*(u^2 - 1)^2", "domain": [(0, 6)], "parameters": {"a": np.float32(0.5)}}
BUILDERS = {
    "field": lambda: problems.phase_field(initial="sin(x)", points=np.int64(8), t_end=1, **WELLS),
    "array": lambda: problems.phase_field(initial=np.linspace(0, 1, 8), **WELLS),
    "landscape": lambda: problems.landscape(energy="a*x^2 + y^4", start=np.ones(2), parameters={"a": "1/3"}),
    "density": lambda: problems.density(potential="x^4", points=20),
    "by name": lambda: problems.get("landscape", energy="u^4", start=1),
    **{name: lambda name=name: problems.get(name, **coarse_options(name, 8, 8)) for name in problems.names()},
}


def reopened(problem):
    return storage.from_json(storage.to_json(Experiment.of("order2", problem)))


@pytest.mark.parametrize("build", BUILDERS.values(), ids=BUILDERS)
def test_a_built_flow_is_stored_and_gives_the_same_run(build):
    problem = build()
    experiment = reopened(problem)
    assert (experiment.t_end, experiment.problem.equation) == (problem.t_end, problem.equation)
    first_step = solve(problem, "order2", steps=1, t_end=experiment.k)
    assert np.array_equal(experiment.but(t_end=experiment.k).run().final, first_step.final)
    assert Flow.of(copy.deepcopy(problem)) == Flow.of(experiment.problem) == experiment.flow


def doubled_in_place(problem):
    problem.initial *= 2
    return problem


def with_attribute(name, value):
    def change(problem):
        setattr(problem, name, value)
        return problem

    return change


CHANGES = [
    lambda problem: problem.starting_from(2 * problem.initial),
    doubled_in_place,
    with_attribute("title", "Mine"),
    with_attribute("steps", 3),
    with_attribute("energy", np.sum),
]


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("kind", ["field", "density", "heat-1d"])
def test_a_changed_flow_runs_as_it_is_and_is_not_stored(kind, change):
    problem = change(BUILDERS[kind]())
    assert Experiment.of("order2", problem).problem is problem
    with pytest.raises(InputError, match="changed after it was built"):
        reopened(problem)


def test_a_painted_field_is_not_stored_as_the_plain_one():
    with pytest.raises(InputError, match="changed after it was built"):
        reopened(BUILDERS["field"]().painted([Stroke((1.0,), 1, 5)]))


@pytest.mark.parametrize("kind", ["landscape", "cosh"])
def test_a_point_is_stored_with_its_new_start(kind):
    problem = BUILDERS[kind]()
    moved = problem.starting_from(problem.initial / 3)
    assert np.array_equal(reopened(moved).problem.initial, problem.initial / 3)
    assert np.array_equal(reopened(problem).problem.initial, problem.initial)


def test_options_that_are_changed_later_do_not_reach_the_file():
    parameters = {"a": 2}
    problem = problems.landscape(energy="a*u^2", start=1, parameters=parameters)
    parameters["a"] = 3
    assert reopened(problem).problem.energy([1]) == 2


def test_a_large_array_is_named_as_the_obstacle():
    with pytest.raises(InputError, match="more than 32,768 values"):
        reopened(problems.phase_field(initial=np.zeros(32_769), **WELLS))


@pytest.mark.parametrize("build", [problems.landscape, problems.phase_field, problems.density])
def test_a_builder_can_be_sent_to_another_process(build):
    assert pickle.loads(pickle.dumps(build)) is build
