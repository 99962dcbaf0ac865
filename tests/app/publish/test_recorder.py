import random
import re
from html import unescape
from itertools import pairwise

import numpy as np
import pytest

from figures import words
from gradflow_app import explore
from gradflow_app.controls.verdict.judgement import judge
from gradflow_app.kit.dial import GAMMA, STEP, parameter_key
from gradflow_app.kit.panel import Panel
from gradflow_app.kit.player import Player
from gradflow_app.kit.widgets import html
from gradflow_app.notebook import Figure
from gradflow_app.page.workbench import Workbench
from gradflow_app.plots.plot import BLUE, Plot
from gradflow_app.publish import stops
from gradflow_app.publish.recorder import UNPRESSED, Recording, chosen_dial
from gradflow_app.publish.scenes.drawings import in_six_digits
from gradflow_app.state.session import Session
from gradflow_core import Experiment, Flow, InputError, guarantee, schemes


class RowSums(Panel):
    """A view that the recorder has never heard of."""

    def __init__(self, session):
        super().__init__(session)
        self.text = html()
        self.plot = Plot("Sums", "row", "sum")
        self.dots = self.plot.points(BLUE)
        self.player = Player(self.show_row)
        self.children = [self.text, self.plot, self.player]

    def refresh(self, experiment):
        self.player.load(experiment.scheme.stages)

    def show_row(self, index):
        total = self.session.experiment.scheme.row_sums[index]
        self.text.value = f"Row {index + 1} sums to {total}."
        self.dots.set(index, float(total))
        self.plot.flush()
        return str(index)


def figure_of(experiment, cell=(1, 0)):
    session = Session(experiment)
    session.choose_cell(cell)
    return Figure(Workbench(session, RowSums(session)))


def record(figure, slider=GAMMA, **options):
    recording = Recording(**options)
    recording.add(figure, slider)
    (recorded,) = recording.figures.values()
    return recording, {stop["position"]: stop["scenes"][UNPRESSED] for stop in recorded["stops"]}


def words_in(recording, parts):
    return unescape(re.sub("<[^>]*>", "", " ".join(recording.parts[part].get("html", "") for part in parts)))


def test_a_new_view_is_recorded_with_its_frames():
    recording, scenes = record(figure_of(Experiment.of("two-stage"), (2, 1)))
    assert 9 <= len(scenes) <= 32
    assert "Row 2 sums to 4." in words_in(recording, scenes[5]["picture"])
    (frames,) = scenes[5]["frames"].values()
    assert "Row 1 sums to 3." in words_in(recording, frames[0])
    assert any("drawing" in recording.parts[part] for part in frames[0])


@pytest.mark.parametrize("seed", range(4))
def test_the_value_on_show_and_both_sides_of_each_change_of_class_are_recorded(seed, monkeypatch):
    monkeypatch.setattr(stops, "_MOST_STOPS", 1)
    draw = random.Random(seed)
    cell = draw.choice([(1, 0), (2, 0), (2, 1)])
    scheme = schemes.get("two-stage").with_entries({cell: f"{draw.randrange(1, 30)}/7"})
    figure = figure_of(Experiment.of(scheme, "cosh"), cell)
    dial = chosen_dial(figure, GAMMA)

    def class_at(value):
        edited = scheme.with_entries({cell: str(value)})
        return edited.obstacle is None and (edited.stability.certified or guarantee(edited).holds_for)

    classes = {notch: class_at(notch) for notch in dial.notches}
    sides = {side for pair in pairwise(dial.notches) if classes[pair[0]] != classes[pair[1]] for side in pair}
    assert sides and sides | {dial.here} <= set(record(figure)[1])


def test_the_k_at_which_the_verdict_changes_is_found(monkeypatch):
    monkeypatch.setattr(stops, "_MOST_STOPS", 1)
    live = explore("blow-up", "heat-1d", details=False)
    dial = chosen_dial(live, STEP)
    verdicts = {}
    for notch in dial.notches:
        dial.move(notch)
        verdicts[notch] = judge(live.view.session).word
    sides = {side for pair in pairwise(dial.notches) if verdicts[pair[0]] != verdicts[pair[1]] for side in pair}
    recording, scenes = record(explore("blow-up", "heat-1d", details=False), STEP)
    assert sides and sides <= set(scenes)
    for notch in sides:
        assert verdicts[notch] in words_in(recording, scenes[notch]["picture"])


def test_a_value_that_the_view_refuses_is_left_out():
    flow = Flow("landscape", {"energy": "u^2 + u*sqrt(a - 0.7)", "start": 1, "parameters": {"a": 1}})
    recording, scenes = record(figure_of(Experiment.of(flow=flow)), parameter_key("a"))
    assert min(scenes) == 35 and max(scenes) == 100  # 50 notches make 1
    assert not any("gf-error" in text for text in recording.parts.texts)


def test_a_figure_with_no_such_slider_takes_its_first():
    figure = explore(editor=False)
    assert chosen_dial(figure, GAMMA).key == STEP and "Double well" in words(figure)


def test_a_recording_that_turns_out_too_large_ends_at_its_first_stop(monkeypatch):
    monkeypatch.setattr(stops, "MOST_BYTES", 1000)
    shares = []
    with pytest.raises(InputError, match=r"MB\. For fewer steps, raise k"):
        record(explore(), progress=shares.append)
    assert not shares


def test_six_digits_are_kept_only_where_no_more_could_be_seen():
    draw = np.random.default_rng(0)
    shortened = 0
    for _ in range(300):
        values = 10 ** draw.uniform(-60, 60) * (1 + 10 ** draw.uniform(-9, 2) * draw.standard_normal(50))
        values[3] = np.nan
        short = in_six_digits(values)
        assert np.isnan(short[3])
        assert np.nanmax(np.abs(short - values)) <= 1e-5 * (np.nanmax(values) - np.nanmin(values))
        assert short == pytest.approx(values, rel=2e-6, abs=0, nan_ok=True)
        shortened += short.dtype == np.float32
    assert 20 < shortened < 280
