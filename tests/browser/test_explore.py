import numpy as np
import pytest

from gradflow_core import Experiment, schemes


def energies(changes=None, flow="double-well", preset="order2"):
    return pytest.approx(Experiment.of(schemes.get(preset).with_entries(changes or {}), flow).run().energies.tolist())


def test_the_first_screen_fits_and_follows_an_edit(tab):
    tab.sees("Certified")
    assert tab.plotted() == energies()
    assert tab.find(".gf-root").bounding_box()["height"] <= 768
    true = tab.plotted(label="true")
    assert (true[0], true[-1]) == pytest.approx((0.9514667, -40 / 3))
    assert len(tab.plotted(".gf-solution", "next stages")) == 3

    tab.click("Pin")
    tab.sees("Pinned: [5; -2 6; -2 3/14 44/7]", ".gf-pinned")
    tab.fill("gamma-1-0", "3")
    tab.sees("Not certified")
    tab.click("Your run")
    tab.until(lambda: tab.plotted() == energies({(1, 0): 3}))
    assert tab.plotted(label="pinned") == energies()

    tab.sees("Runs 1.29 times too fast")
    tab.click("Fix the speed")
    tab.sees("Order 1")
    tab.click("Reset")
    tab.sees("Order 2")
    tab.click("Undo")
    tab.sees("Order 1")


def test_giant_steps_are_stable_and_called_inaccurate_until_auto_is_clicked(tab):
    tab.fill("gf-k", "0.125")
    tab.sees("Stable does not mean accurate", ".gf-long-steps")
    tab.sees("Certified")
    tab.click("Use Auto")
    tab.sees("k on Auto", ".gf-heading")
    assert not tab.settled().find(".gf-long-steps").count()


def test_a_burst_of_edits_ends_on_the_last(tab):
    tab.choose("gf-flows", "Travelling wave, 1D (paper)")
    for tenths in range(60, 70):
        tab.find(".gamma-1-0 input").fill(f"{tenths / 10}")
    tab.fill("gamma-2-1", "6.5")
    last = energies({(1, 0): "6.9", (2, 1): "6.5"}, "allen-cahn-1d")
    tab.until(lambda: tab.plotted() == last)
    assert tab.settled().plotted() == last


def test_a_bad_cell_is_marked_in_place_and_the_rest_stays(tab):
    tab.fill("gamma-3-1", "<b>3/")
    tab.sees("γ₃,₁ is “<b>3/”", ".gf-cell-errors")
    tab.fill("gamma-1-0", "6")
    tab.until(lambda: tab.plotted() == energies({(1, 0): 6}))
    cell = tab.find(".gamma-3-1 input")
    assert (cell.input_value(), cell.get_attribute("aria-invalid")) == ("<b>3/", "true")
    cell.press("Escape")
    assert (cell.input_value(), tab.find(".gf-cell-errors .gf-error").count()) == ("3/14", 0)


def test_the_other_verdicts(tab):
    tab.fill("gamma-2-1", "2")
    tab.sees("Cannot run")
    tab.choose("gf-preset", "Blows up on the heat equation")
    tab.sees("Energy rose")
    tab.until(lambda: tab.plotted(label="rise"))
    tab.choose("gf-preset", "Second order, 3 stages")
    tab.click("Your own…")
    tab.fill("gf-own-energy", "-u^4")
    tab.sees("Solver failed")
    tab.sees("no minimum")


def test_by_keyboard_alone_with_the_order_kept(tab):
    keys = tab.page.keyboard

    def tab_to(selector):
        for _ in range(90):
            keys.press("Tab")
            if tab.page.evaluate("(selector) => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"Tab never reaches {selector}")

    tab_to(".gf-scheme .widget-toggle-button")
    keys.press("Enter")
    tab.find(".gf-keep").wait_for()
    tab_to(".gf-keep input")
    keys.press("Space")
    tab_to(".gamma-1-0 input")
    keys.press("ArrowDown")
    keys.type("-1.5")
    tab.until(lambda: tab.find(".gamma-3-2 input").input_value() != "44/7")
    tab.settled().sees("Order 2")
    tab_to(".gf-track input")
    tab.sees("γ₃,₂", ".gf-slider")
    before = tab.settled().plotted()
    keys.press("ArrowRight")
    tab.until(lambda: tab.plotted() != before)
    tab.sees("Order 2")
    tab_to(".gf-tabs button:nth-child(2)")
    keys.press("Enter")
    tab.sees("Nothing can break", ".gf-summary")


def test_long_fractions_show_short_and_stay_exact(tab):
    tab.choose("gf-preset", "Fourth order, 10 stages")
    tab.sees("Order 4")
    cell = tab.find(".gamma-10-9 input")
    assert cell.input_value().startswith("≈")
    cell.focus()
    assert cell.input_value() == str(schemes.get("order4").gamma[9][9])
    cell.fill(f"{cell.input_value()}".replace("/", "0" * 5000 + "1/") + "0" * 5001)
    tab.sees("Order 4 to within")


def test_a_2d_flow_animates_and_takes_paint(tab):
    tab.choose("gf-flows", "Cahn–Hilliard, 2D (paper)")
    tab.sees("t = 20", ".gf-player")
    tab.settled()
    run = Experiment.of("order2", "cahn-hilliard-2d").run()
    assert tab.plotted(".gf-solution", "image") == pytest.approx(run.final.T.ravel(), abs=1e-6)

    seen = set()

    def has_shown_three_frames():
        seen.add(tab.plotted(".gf-solution", "image")[64 * 128 + 90])
        return len(seen) >= 3

    tab.click("▶ Play")
    tab.until(has_shown_three_frames)
    tab.find(".gf-player input").fill("0")
    tab.until(lambda: np.allclose(tab.plotted(".gf-solution", "image"), run.frames[0].T.ravel()))

    tab.click("Paint")
    tab.find(".gf-ink").wait_for()
    area = tab.find(".gf-solution .gf-canvas").bounding_box()
    tab.page.mouse.move(area["x"] + 0.4 * area["width"], area["y"] + 0.15 * area["height"])
    tab.page.mouse.down()
    tab.page.mouse.move(area["x"] + 0.6 * area["width"], area["y"] + 0.15 * area["height"], steps=6)
    tab.page.mouse.up()
    tab.until(lambda: sum(tab.plotted(".gf-solution", "image")) > 1.1 * run.final.sum())
    tab.settled().click("Undo")
    tab.until(lambda: np.allclose(tab.plotted(".gf-solution", "image"), run.frames[0].T.ravel()))


def test_a_long_run_shows_progress_and_stops_and_the_limit_is_named(tab):
    tab.choose("gf-flows", "Allen–Cahn, 2D (paper)")
    tab.sees("32 steps", ".gf-steps")
    tab.settled().fill("gf-k", "0.002")
    tab.find(".gf-progress progress[value]").wait_for()
    tab.fill("gamma-1-0", "3")
    tab.sees("Not certified")
    tab.find(".gf-explore .gf-stop").click()
    tab.sees("Stopped", ".gf-notice")
    tab.fill("gf-k", "1e-6")
    tab.sees("limit on the page", ".gf-notice")
    assert tab.find(".gf-k input").input_value() == "1e-6"
    tab.fill("gf-k", "1000")
    tab.sees("4 steps", ".gf-steps")


def test_a_click_sets_the_start(tab):
    area = tab.find(".gf-solution .gf-canvas").bounding_box()
    tab.page.mouse.click(area["x"] + 0.85 * area["width"], area["y"] + 0.4 * area["height"])
    tab.until(lambda: 1 < float(tab.find(".gf-start input").input_value()) < 1.6)
    tab.until(lambda: tab.plotted()[-1] == pytest.approx(-8 / 3, abs=1e-3))


def test_the_tour_ends_where_it_began_and_back_retraces_it(tab):
    tab.click("Show me")
    tab.click("Next")
    tab.sees("Can rise")
    tab.sees("Worst case", ".gf-miniature")
    tab.click("Next")
    tab.sees("Pause", ".worst-case")
    tab.click("Next")
    tab.sees("No energy rises")
    tab.click("Done")
    tab.sees("when can its energy go up?", ".gf-guide")

    tab.until(lambda: "#" not in tab.page.url)
    tab.click("Converge")
    tab.until(lambda: "Converge" in tab.page.url)
    tab.page.go_back()
    tab.sees("Explore", ".gf-tabs .mod-active")
    tab.page.go_back()
    tab.sees("Can rise")
    tab.page.go_forward()
    tab.sees("No energy rises")
    tab.page.go_forward()
    tab.sees("Converge", ".gf-tabs .mod-active")


def test_a_clicker_and_the_arrows_go_through_the_gallery(tab):
    keys = tab.page.keyboard
    tab.click("Gallery")
    tab.click("The ball climbs")
    tab.sees("all 12 steps", ".worst-case")
    tab.find(".gf-track input").focus()
    keys.press("ArrowRight")
    tab.find(".gf-withdrawn").wait_for()
    assert "The ball climbs" in tab.find(".gf-guide").inner_text()
    keys.press("PageDown")
    tab.sees("L-stable is not enough", ".gf-guide")
    assert tab.settled().find(".gamma-1-0 input").input_value() == "4"
    tab.find(".gf-brand").click()
    keys.press("ArrowLeft")
    tab.sees("walks up a staircase", ".gf-guide")
    assert tab.settled().find(".gamma-1-0 input").input_value() == "2"


def test_terms_and_rows_explain_themselves(tab):
    tab.find(".gf-verdict .gf-term").first.hover()
    tab.sees("every pivot", ".gf-tip")
    tab.page.mouse.move(0, 0)
    tab.find(".gf-formula .gf-term").first.focus()
    tab.sees("slope taken at the new point", ".gf-tip")
    tab.find(".gamma-2-1 input").click()
    tab.sees("Stage 2 is a backward Euler step of k/4 from its centre v = −0.5 U₀ + 1.5 U₁", ".gf-formula")
    tab.sees("parabola of stage 2", ".gf-solution")
    tab.fill("gamma-1-0", "6")
    tab.sees("solves the wrong equation", ".gf-wrong")
    tab.click("Details")
    tab.sees("13/14", ".gf-conditions")
    tab.until(lambda: len(tab.plotted(".gf-drop", "promised")) == 16)


def test_a_plot_tells_its_values_zooms_and_resets(tab):
    view = """() => Bokeh.index.roots.find(
      (view) => view.model.id === document.querySelector('.gf-energy [data-figure]').dataset.figure)"""

    def span():
        return tab.page.evaluate(f"(({view})().model.x_range.end - ({view})().model.x_range.start)")

    tab.fill("gf-t", "0.5")
    tab.until(lambda: span() > 0.5)
    area = tab.settled().find(".gf-energy .gf-canvas").bounding_box()
    x, y = tab.page.evaluate(
        f"(({{frame}}) => [frame.x_scale.compute(0.25), frame.y_scale.compute(-40/3)])(({view})())"
    )
    tab.page.mouse.move(area["x"] + x, area["y"] + y, steps=3)
    tab.page.get_by_text("steps: 0.25, -13.333").wait_for()
    tab.page.mouse.down()
    tab.page.mouse.move(area["x"] + x - 100, area["y"] + y - 100, steps=4)
    tab.page.mouse.up()
    tab.until(lambda: span() < 0.2)
    tab.find(".gf-energy .bk-tool-icon-reset").click()
    tab.until(lambda: span() == pytest.approx(0.53))

    tab.find(".gf-solution .gf-canvas").hover()
    tab.find(".gf-solution .bk-tool-icon-zoom-in").click()
    assert tab.settled().find(".gf-start input").input_value() == "0.2"


def test_auto_chooses_the_steps_and_travels_in_the_link(tab):
    def sizes():
        return tab.plotted(".gf-sizes", "k")

    tab.click("Auto")
    tab.fill("gf-t", "3")
    tab.click("Log time")
    expected = Experiment.of(t_end=3, tolerance=1e-3).run()
    tab.until(lambda: sizes() == pytest.approx(expected.step_sizes.tolist()))
    tab.sees(f"{expected.steps} steps", ".gf-steps")
    tab.until(lambda: tab.experiment.tolerance == 1e-3)

    tab.fill("gamma-1-0", "6")
    tab.sees("Auto needs order 2", ".gf-flow")
    tab.choose("gf-preset", "Alexander's SDIRK2")
    tab.choose("gf-flows", "Double well")
    tab.fill("gf-t", "3")
    tab.sees("Your run did not rise; only k ≤")
    tab.click("Your run")
    tab.find(".gf-hold input").check()
    tab.until(lambda: max(sizes()) == pytest.approx(2 / (98 / 3), rel=1e-3))
    tab.click("Converge")
    tab.sees("This view takes fixed steps", ".gf-flow")
