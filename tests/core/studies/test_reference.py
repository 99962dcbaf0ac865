import math

import numpy as np
import pytest

from gradflow_core import problems, schemes, solve
from gradflow_core.studies.convergence import converge
from gradflow_core.studies.reference import References, point_reference

ORDER2 = schemes.get("order2")


def last_study(problem, counts, t_end=None, scheme=ORDER2, **options):
    return list(converge(problem, {"it": scheme}, counts, t_end, **options))[-1]


def test_radau_follows_a_closed_form_to_within_its_stated_floor():
    """u′ = u − u³."""
    reference = point_reference(problems.landscape(energy="u^4/4 - u^2/2", start=0.1), 8)
    worst = max(abs(reference.path(t)[0] - (1 + 99 * math.exp(-2 * t)) ** -0.5) for t in np.linspace(0, 8, 500))
    assert worst < 10 * reference.floor < 1e-8


def test_the_reference_does_not_jump_wells_with_the_scheme():
    study = last_study(problems.get("double-well").starting_from([0.7]), [4, 8], t_end=800)
    assert [point.error for point in study.points["it"]] == pytest.approx([2, 2])


def test_a_fields_reference_owes_nothing_to_the_steps_on_trial():
    field = problems.phase_field(potential="8u - 16u^2 - 8u^3/3 + 8u^4", initial="0.7", domain=[(0, 1)], points=4)
    assert References(field, 4).at(1).state == pytest.approx(np.ones(4))


def test_a_fields_path_against_a_closed_form():
    field = problems.phase_field(potential="u^4/4 - u^2/2", initial="0.1", domain=[(0, 1)], points=4)
    reference = References(field, 4, times=[1.5, 3]).at(64)
    for time in (1.5, 3, 4):
        assert reference.path(time) == pytest.approx((1 + 99 * math.exp(-2 * time)) ** -0.5, abs=10 * reference.floor)
    assert reference.path(2) is None


@pytest.mark.parametrize(
    ("problem", "t_end"),
    [(problems.landscape(energy="|u|", start=1), 2), (problems.get("allen-cahn-2d", points=8), 1e6)],
    ids=["a kink", "too long"],
)
def test_where_no_reference_can_be_trusted_there_is_no_error(problem, t_end):
    study = last_study(problem, [4], t_end, along_path=True)
    assert study.reference is None
    assert math.isnan(study.points["it"][0].error)


def test_along_the_path_every_step_of_a_point_counts():
    cosh = problems.get("cosh")
    run = solve(cosh, ORDER2, 1000, 100, max_frames=1001)
    errors = [cosh.norm(state - cosh.exact(time)) for state, time in zip(run.frames, run.times, strict=True)]
    assert last_study(cosh, [1000], 100, along_path=True).points["it"][0].error == max(errors)


def test_along_the_path_a_wrong_speed_shows_though_the_ball_ends_in_the_right_well():
    well, fast = problems.get("double-well"), ORDER2.with_entries({(1, 0): 1})
    at_end, on_the_way = (last_study(well, [64], scheme=fast, along_path=on).points["it"][0] for on in (False, True))
    assert at_end.error < 1e-5 < 0.5 < on_the_way.error
