"""Whatever stands in for an array is read rightly or refused, in every place that takes one."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from gradflow_core import InputError, problems, solve

START = [1.0, 2.0]
PLANE = problems.get("plane")


def energy(u):
    return (u**2).sum() / 2


def gradient(u):
    return u


PLACES = {
    "metric": lambda given: problems.from_energy(energy, gradient, START, metric=given),
    "initial": lambda given: problems.from_energy(energy, gradient, given),
    "concavity": lambda given: problems.from_energy(energy, gradient, START, concavity=given),
    "gradient": lambda given: problems.from_energy(energy, lambda _: given, START),
    "result": lambda given: solve(problems.from_solver(lambda *_: given, energy, START), "order2"),
    "pair": lambda given: solve(problems.from_solver(lambda v, _: (v, given), energy, START), "order2"),
    "rtol": lambda given: solve(PLANE, "order2", rtol=given),
    "atol": lambda given: solve(PLANE, "order2", atol=given),
    "t_eval": lambda given: solve(PLANE, "order2", t_eval=given),
    "max_step": lambda given: solve(PLANE, "order2", max_step=given),
    "starting_from": PLANE.starting_from,
    "backward_euler": lambda given: PLANE.backward_euler(given, 1),
}
UNUSABLE = [
    10**400,
    Fraction(10**400),
    [1, 10**400],
    [[1], [1, 2]],
    [None, 1],
    [1j, 2],
    Decimal("sNaN"),
    np.ma.array([0.1, 0.2], mask=[False, True]),
]


@pytest.mark.parametrize("place", PLACES)
def test_what_is_no_array_of_floats_is_refused(place):
    for given in UNUSABLE:
        with pytest.raises(InputError):
            PLACES[place](given)


def test_fractions_and_a_mask_that_hides_nothing_are_read():
    for given in ([Fraction(1, 2), 2], np.ma.array([0.5, 2])):
        assert PLACES["initial"](given).initial.tolist() == [0.5, 2]
