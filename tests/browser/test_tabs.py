import pytest

from gradflow_core import find_counterexample, schemes


def test_from_the_edit_to_the_drawn_rise(tab):
    tab.fill("gamma-1-0", "3")
    tab.click("Break it →")
    tab.sees("Energy rose")
    witness = find_counterexample(schemes.get("order2").with_entries({(1, 0): 3}))
    tab.sees(f"E(u₁) = {witness.rise:.5g} > E(u₀) = 0", ".gf-summary")
    tab.settled()
    assert tab.plotted(".gf-stage-energies", "yours") == pytest.approx(witness.energies - witness.energies[0])
    assert max(tab.plotted(".gf-witness", "parabola of stage 3")) > 0

    tab.find(".gf-player input").fill("1")
    tab.sees("parabola of stage 1", ".gf-witness")
    tab.choose("gf-compare", "Second order, 3 stages")
    tab.until(lambda: len(tab.plotted(".gf-stage-energies", "certified")) == 4)
    assert tab.plotted(".gf-stage-energies", "certified")[-1] <= 1e-12

    tab.click("Reset")
    tab.sees("Nothing can break", ".gf-summary")
    chain = tab.until(lambda: tab.plotted(".gf-chain", "Fₘ"))
    assert chain == sorted(chain, reverse=True)


def test_sweep_map_linear_picture_and_rivals(tab):
    tab.choose("gf-flows", "Heat, 1D (paper)")
    tab.fill("gamma-3-0", "-6")
    tab.click("Break it")
    tab.click("Linear picture")
    tab.sees("Some modes grow", ".gf-summary")
    tab.click("Step sizes")
    tab.sees("The energy rose at", ".gf-summary")
    tab.settled().click("Load the first rise")
    tab.sees("Explore", ".gf-tabs .mod-active")
    tab.sees("of 12 steps")

    tab.click("Reset")
    tab.click("Break it")
    tab.click("Map")
    tab.until(lambda: len(tab.plotted(".gf-map", "image")) == 200 * 200)
    area = tab.settled().find(".gf-map .gf-canvas").bounding_box()
    tab.page.mouse.click(area["x"] + 0.15 * area["width"], area["y"] + 0.8 * area["height"])
    tab.sees("Cannot run")

    tab.click("Rivals")
    tab.choose("gf-cases", "Forward Euler rises")
    tab.sees("blew up at step 4", ".gf-rivals table")
    assert len(tab.until(lambda: tab.plotted(".gf-rivals", "Forward Euler"))) == 4


def test_converge_design_and_repair(tab):
    tab.choose("gf-flows", "cosh (paper)")
    tab.click("Converge")
    tab.find(".gf-with-order4 input").check()
    tab.sees("4.00", ".gf-orders")
    assert tab.settled().plotted(".gf-converge .gf-plot", "Your scheme")[2:] == pytest.approx(
        tab.plotted(".gf-converge .gf-plot", "the paper's"), rel=0.01
    )

    tab.click("Design")
    tab.sees("exactly order 3", ".gf-found")
    tab.choose("gf-design-stages", "5")
    tab.click("Search")
    tab.sees("not found", ".gf-found")
    assert tab.settled().plotted(".gf-scan", "not found")[0] > 1e-3 > 1e-10 > tab.plotted(".gf-scan", "exact scheme")[0]
    tab.choose("gf-design-order", "4")
    tab.until(lambda: tab.find(".gf-design-stages select").input_value() == "10")
    tab.click("Search")
    tab.click("Send to Explore →")
    tab.sees("Order 4")

    tab.choose("gf-preset", "Third order, as rounded in the paper")
    tab.sees("Order 0")
    tab.click("Design")
    tab.click("Repair yours")
    tab.sees("shaded cells change", ".gf-repaired")
    tab.click("Use this matrix")
    tab.sees("Order 3")


def test_a_demonstration_on_a_projector(tab):
    before = tab.find(".gf-verdict b").bounding_box()["height"]
    tab.click("Present")
    tab.click("Gallery")
    tab.click("Richardson's leap")
    tab.sees("climbs the wall", ".gf-page-notice")
    tab.sees("rose in 4 steps", ".gf-rivals table")
    assert tab.find(".gf-verdict b").bounding_box()["height"] > 1.2 * before
