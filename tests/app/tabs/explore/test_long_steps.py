"""The page says when a stable run is not accurate, and one click cures that."""

import numpy as np
import pytest

from figures import having, press, words
from gradflow_app import dashboard
from gradflow_app.dialogs.gallery.entries import DEMOS
from gradflow_core import Experiment, Flow, schemes
from gradflow_core.stepping.audit import TOO_LONG

FLUNG = Flow("density", {"potential": "10(x^2-1)^2", "initial": "1", "domain": [-4, 6], "t_end": 1})


def page_with(experiment):
    page = dashboard()
    page.session.load(experiment)
    return page


def test_one_click_takes_a_flung_density_to_the_right_wells():
    page = page_with(Experiment.of(flow=FLUNG).but(k=0.05))
    assert "Stable does not mean accurate" in words(page) and "Certified" in words(page) and TOO_LONG not in words(page)
    press(page, "Use Auto")
    assert np.mean(page.session.run.final > 0) == pytest.approx(0.6, abs=0.02)
    assert not having(page, "gf-long-steps")
    page.session.undo()
    assert having(page, "gf-long-steps")


def test_a_scheme_of_order_one_is_offered_a_shorter_step():
    page = page_with(Experiment.of("backward-euler", "cosh").but(k=0.5))
    press(page, "Shorten k")
    assert page.session.experiment.k == 0.125 and not having(page, "gf-long-steps")


def test_a_run_in_miniature_says_it_too():
    page = page_with(Experiment.of("sdirk2").but(k=0.125))
    assert having(page, "worst-case") and "k is too long" in words(page)


def test_a_run_that_rises_is_not_called_stable():
    page = page_with(Experiment.of("blow-up", "heat-1d"))
    assert page.session.run.rises.size and not having(page, "gf-long-steps")


def test_a_scheme_that_follows_another_flow_is_not_told_to_shorten_its_steps():
    page = page_with(Experiment.of(schemes.get("order2").with_entries({(1, 0): 6})).but(k=0.125))
    assert page.session.run and not having(page, "gf-long-steps")


def test_of_the_gallerys_fixed_runs_only_the_giant_steps_get_the_note():
    fixed = [demo for demo in DEMOS if not demo.tolerance and demo.place == DEMOS[0].place]
    runs = {demo.title: demo.experiment.run() for demo in fixed}
    assert [title for title, run in runs.items() if TOO_LONG in run.warnings and not run.rises.size] == ["Giant steps"]
