import pytest

from gradflow_core import find_staircase, schemes, solve

EDITED = schemes.get("order2").with_entries({(1, 0): 3})


def test_the_worst_case_comes_and_goes_with_the_slider_and_opens_as_a_flow(tab):
    assert not tab.find(".worst-case").count()
    tab.sees("quadratics only", ".gf-bands")
    tab.find(".gf-track input").fill("3")
    tab.sees("Not on your double well, where k ≤ 0.123 is proved safe.")
    stairs = find_staircase(EDITED)
    climb = pytest.approx(solve(stairs.problem, EDITED, stairs.steps, stairs.steps * stairs.k).energies.tolist())
    tab.until(lambda: tab.plotted(".gf-climb", "yours") == climb)
    assert tab.plotted(".gf-climb", "certified")[-1] < -0.1
    assert tab.find(".gf-k-limit i").get_attribute("aria-label") == "Safe for k ≤ 0.123"
    assert tab.settled().find(".gf-root").bounding_box()["height"] <= 768
    tab.find(".worst-case .gf-player input").fill("6")
    tab.until(lambda: len(tab.plotted(".gf-climb", "yours")) == 3)

    tab.find(".gf-track input").fill("4")
    tab.until(lambda: not tab.find(".worst-case").count())
    tab.find(".gf-track input").fill("3")
    tab.sees("all 12 steps go uphill", ".worst-case")
    tab.click("Open as the flow")
    tab.sees("In 12 of 12 steps")
    tab.until(lambda: tab.plotted() == climb and tab.experiment.run().energies.tolist() == climb)


def test_from_the_worst_case_to_its_stages_and_to_the_proof(tab):
    tab.fill("gamma-1-0", "3")
    tab.click("Stage by stage →")
    tab.sees("E goes up", ".gf-story")
    tab.sees("Second order, 3 stages: E falls", ".gf-beside")
    tab.find(".gf-player input").fill("1")
    tab.sees("parabola of stage 1", ".gf-witness")

    tab.click("Reset")
    tab.sees("Nothing can break", ".gf-summary")
    chain = tab.until(lambda: tab.plotted(".gf-chain", "Fₘ"))
    assert chain == sorted(chain, reverse=True)


def test_map_linear_picture_and_rivals(tab):
    tab.choose("gf-flows", "Heat, 1D (paper)")
    tab.fill("gamma-3-0", "-6")
    tab.click("Break it")
    tab.click("Linear picture")
    tab.sees("Some modes grow", ".gf-summary")

    tab.click("Reset")
    tab.click("Map")
    tab.sees("convex ones", ".gf-map")
    assert len(tab.plotted(".gf-map", "image")) == 161**2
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
    tab.choose("gf-measure", "at the end time")
    tab.sees("4.00", ".gf-orders")
    assert tab.settled().plotted(".gf-converge .gf-plot", "Your scheme") == pytest.approx(
        tab.plotted(".gf-converge .gf-plot", "the paper's"), rel=0.01
    )

    tab.fill("gf-k", "500")
    tab.sees("too large for order 2", ".gf-advice")
    tab.find(".gf-advice button").click()
    tab.until(lambda: tab.experiment.k == 0.125 and not tab.find(".gf-advice").count())

    tab.click("The paper's tables")
    tab.choose("gf-table-choice", "Table 4: Heat, 1D; third order, 6 stages")
    tab.sees("4.16e-08 is meant", ".gf-tables")
    assert tab.settled().plotted(".gf-tables", "computed here")[3] == pytest.approx(4.16e-8, rel=0.01)

    tab.click("Design")
    tab.sees("exactly order 3", ".gf-found")
    tab.choose("gf-design-stages", "5")
    tab.click("Search")
    tab.sees("not found", ".gf-found")
    tab.choose("gf-design-order", "4")
    tab.until(lambda: tab.find(".gf-design-stages select").input_value() == "10")
    tab.click("Search")
    tab.click("Send to Explore →")
    tab.sees("Order 4")

    tab.choose("gf-preset", "Third order, as rounded in the paper")
    tab.sees("as if its entries were rounded")
    tab.click("Design")
    tab.click("Repair yours")
    tab.sees("shaded cells change", ".gf-repaired")
    tab.click("Use this matrix")
    tab.sees("Order 3")


def test_a_demonstration_on_a_projector(tab):
    before = tab.find(".gf-verdict b").first.bounding_box()["height"]
    tab.click("Present")
    tab.click("Gallery")
    tab.find(".gf-picture img").first.wait_for()
    tab.click("Richardson's leap")
    tab.sees("climbs the wall", ".gf-guide")
    tab.sees("rose in 1 step", ".gf-rivals table")
    assert tab.find(".gf-verdict b").first.bounding_box()["height"] > 1.2 * before


def test_a_pasted_tableau_is_told_why_it_is_no_gamma_and_raced(tab):
    tab.click("More")
    tab.click("Paste γ…")
    tab.find(".gf-paste textarea").fill("0 |\n1/2 | 1/2\n1/2 | 0 1/2\n1 | 0 0 1\n | 1/6 1/3 1/3 1/6")
    tab.click("Use this matrix")
    tab.sees("This 4-stage tableau is no γ: it is explicit", ".gf-paste")
    tab.click("Race it under Rivals")
    tab.sees("Your tableau", ".gf-rivals table")
    assert len(tab.until(lambda: tab.plotted(".gf-energies", "Your tableau"))) == 17

    tab.choose("gf-cases", "Richardson rises")
    tab.sees("Step 1", ".gf-hops")
    (top,) = tab.until(lambda: tab.plotted(".gf-hops", "rise"))
    assert top == pytest.approx(tab.settled().plotted(".gf-energies", "Richardson")[1])
