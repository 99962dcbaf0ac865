import math

import numpy as np
import pytest

from gradflow_app.controls.gamma.keep_order import OrderKeeper
from gradflow_app.controls.gamma.scale import Interval, Scale
from gradflow_app.controls.gamma.slider import Slider
from gradflow_app.plots.safety_colours import SAFETY_KEYS
from gradflow_core import guarantee, schemes
from gradflow_core.safety.chart import Safety

ORDER2 = schemes.get("order2")


def exact_class(scheme):
    if scheme.obstacle:
        return Safety.CANNOT_RUN
    if scheme.stability.certified:
        return Safety.CERTIFIED
    return Safety[guarantee(scheme).holds_for.upper()]


@pytest.mark.parametrize("order", [0, 2], ids=["alone", "order kept"])
@pytest.mark.parametrize("cell", [(1, 0), (2, 0), (3, 0)])
def test_the_colour_under_the_thumb_is_the_verdict_that_it_gives(cell, order):
    keeper = OrderKeeper()
    slider = Slider(lambda: None)
    scheme = ORDER2
    slider.follow(scheme, keeper.variation(scheme, cell, order), epoch=0)
    view = slider.view
    for notch in range(1, 240, 7):
        value = view["min"] + notch * view["step"]
        share = (value - view["min"]) / (view["max"] - view["min"])
        scheme, _ = keeper.edit(scheme, cell, f"{value:.2f}", order)
        colour = [colour for low, high, colour in view["bands"] if low < share < high][-1]
        _, expected = SAFETY_KEYS[exact_class(scheme)]
        assert colour == expected, value


def test_with_the_order_kept_going_back_restores_the_matrix():
    keeper = OrderKeeper()
    scheme = ORDER2
    for cell, value in (((1, 0), "3"), ((2, 1), "7"), ((1, 0), "5"), ((2, 1), "6"), ((3, 0), "-1"), ((3, 0), "-2")):
        scheme, trouble = keeper.edit(scheme, cell, value, order=2)
        assert (scheme.accuracy.order, trouble) == (2, "")
    assert scheme == ORDER2


def test_an_edit_in_the_last_row_starts_from_that_row_as_it_is_shown():
    keeper = OrderKeeper()
    scheme = keeper.edit(ORDER2, (1, 0), "3", order=2).scheme
    assert scheme.gamma[-1] != ORDER2.gamma[-1]
    assert keeper.variation(scheme, (3, 0), order=2).rest == scheme.with_entries({(3, 0): 0})


def view_after(slider, scheme, epoch, order=0, cell=(1, 0)):
    slider.follow(scheme, OrderKeeper().variation(scheme, cell, order), epoch)
    return slider.view


@pytest.mark.parametrize("order", [0, 2], ids=["alone", "order kept"])
def test_the_scale_holds_still_when_a_link_or_undo_changes_only_its_entry(order):
    slider = Slider(lambda: None)
    before = view_after(slider, ORDER2, 0, order)
    after = view_after(slider, OrderKeeper().edit(ORDER2, (1, 0), "2", order).scheme, 1, order)
    assert (before["value"], after["value"]) == (5, 2)
    assert (after["min"], after["max"]) == (before["min"], before["max"])


def test_the_scale_comes_back_from_a_far_value():
    slider = Slider(lambda: None)
    before = view_after(slider, ORDER2, 0)
    assert view_after(slider, ORDER2.with_entries({(1, 0): 1000}), 0)["max"] > 1000
    assert view_after(slider, ORDER2, 1) == before


@pytest.mark.parametrize("cell", [(m, i) for m in (1, 2, 3) for i in range(m)])
def test_the_legend_lists_the_colours_that_can_be_seen(cell):
    view = view_after(Slider(lambda: None), ORDER2, 0, cell=cell)
    pixels = np.full(1000, "", dtype=object)
    for low, high, colour in view["bands"]:
        pixels[round(1000 * low) : round(1000 * high)] = colour
    assert {colour for _, colour in view["keys"]} == {colour for colour in pixels if sum(pixels == colour) >= 10}


@pytest.mark.parametrize(("value", "certified"), [(5, (-8.2, -7.1)), (-40, (3.3, math.inf)), (0, (90, 200))])
def test_a_new_scale_reaches_the_certified_values(value, certified):
    scale = Scale.around(value, Interval(*certified))
    assert scale.holds(value)
    assert any(certified[0] < scale.value(notch) < certified[1] for notch in range(scale.notches))
