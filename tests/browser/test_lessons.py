import json
import re
from functools import partial

import pytest

from driving import Server
from gradflow_app.serve.environment import lesson_files
from gradflow_app.tabs.lessons.questions import EXERCISES
from gradflow_core import Experiment, schemes
from network import free_port

pytestmark = pytest.mark.slow

OPENS_WITH_CODE = 8  # This lesson's first figure comes after the solver that it shows.


def is_in_view(tab, element):
    place = element.bounding_box()
    return place["y"] >= 0 and place["y"] + place["height"] <= tab.page.viewport_size["height"]


def test_every_lesson_in_the_dashboard(fresh_tab):
    tab = fresh_tab
    assert tab.page.get_by_role("button", name="Undo").is_disabled()
    tab.click("Lessons")
    for number, path in enumerate(lesson_files(), 1):
        notebook = json.loads(path.read_text(encoding="utf-8"))
        tab.sees(f"{number}. ", "h1")
        tab.find(".gf-exercise").first.wait_for()
        tab.settled()
        assert is_in_view(tab, tab.find("h1"))
        assert tab.find(".gf-contents").bounding_box()["height"] < 40  # one row
        if number != OPENS_WITH_CODE:
            assert is_in_view(tab, tab.find(".gf-plot, .gf-certificate").first)
        if "**Play**" in "".join(notebook["cells"][0]["source"]):
            assert is_in_view(tab, tab.find(".gf-play").first)
        figures = tab.find(".gf-lesson .gf-root").count()
        tab.find(".gf-prediction button").first.click()
        tab.until(lambda figures=figures: tab.find(".gf-lesson .gf-root").count() > figures)
        tab.settled()
        assert not tab.find(".gf-error").count()
        revealed = tab.find(".gf-prediction + .gf-root :is(.gf-plot, .gf-certificate, .gf-found)").first
        tab.until(partial(is_in_view, tab, revealed))
        assert tab.find(".gf-contents select").input_value() == notebook["metadata"]["title"]
        assert not re.search(r"\$|Run All|JupyterLab", "".join(tab.find(".gf-prose").all_inner_texts()))

        answer = tab.find(".gf-exercise input").first
        answer.fill(EXERCISES[number][0].model_answer)
        answer.press("Enter")
        tab.sees("Right", ".gf-reply")
        assert not tab.find(".gf-exercise details p").count()  # folded away
        tab.click("Next →" if number < len(EXERCISES) else "← Previous")

    tab.until(lambda: "at=10" in tab.page.url)
    tab.page.reload()
    tab.sees("Right", ".gf-reply")
    tab.sees("The answer is “A dome with sharp edges”", ".gf-prediction")
    tab.click("Export")
    tab.find(".gf-saver").wait_for()
    assert not tab.find(".gf-exported").count()


WATCHED_PANEL = """
import threading
from gradflow_app import explore
from gradflow_app.kit.canvas import Canvas

def flush(canvas, flush=Canvas.flush):
    with open("threads", "a") as log:
        print(threading.current_thread().name, file=log)
    flush(canvas)

Canvas.flush = flush
explore()
"""
PALE_TEXT = """() => [...document.querySelectorAll(".gf-root *")].filter((element) => {
  const lightness = (colour) => colour.match(/[\\d.]+/g).slice(0, 3).reduce((a, b) => +a + +b) / 3;
  const speaks = element.matches("input[type=text], .gf-cell input, select, mjx-container") ||
    [...element.childNodes].some((node) => node.nodeType === Node.TEXT_NODE && node.data.trim());
  if (!speaks || !element.checkVisibility() || element.closest(".gf-key, .gf-primary, .mod-active")) return false;
  const { color, backgroundColor } = getComputedStyle(element);
  return lightness(color) > 130 || (backgroundColor.startsWith("rgb(") && lightness(backgroundColor) < 200);
}).map((element) => element.outerHTML.slice(0, 80))"""


def test_the_panel_and_a_lesson_in_jupyterlab(open_tab, tmp_path):
    notebook = json.loads(lesson_files()[0].read_text(encoding="utf-8"))
    notebook["cells"] = [notebook["cells"][1] | {"source": WATCHED_PANEL}]
    (tmp_path / "two-lines.ipynb").write_text(json.dumps(notebook))
    private = {
        name: str(tmp_path / ".state") for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR")
    }
    settings = tmp_path / ".state/lab/user-settings/@jupyterlab/apputils-extension"
    settings.mkdir(parents=True)
    (settings / "themes.jupyterlab-settings").write_text('{"theme": "JupyterLab Dark"}')
    with Server(
        "lab", "--folder", str(tmp_path), "--no-browser", "--allow-root", f"--port={free_port()}", env=private
    ) as lab:
        address = lab.url.replace("/lab/tree/" + lesson_files()[0].name, "/lab").replace(
            "/lab?", "/lab/tree/two-lines.ipynb?"
        )
        tab = open_tab(address, height=1000)
        tab.run_all_cells()
        tab.sees("Certified")
        tab.settled().fill("gamma-1-0", "3")
        tab.sees("Not certified")
        tab.until(lambda: tab.plotted(".gf-climb", "yours"))
        assert tab.settled().page.evaluate(PALE_TEXT) == []
        tab.fill("gamma-1-0", "4")
        expected = Experiment.of(schemes.get("order2").with_entries({(1, 0): 4})).run().energies.tolist()
        tab.until(lambda: tab.plotted() == expected)
        assert tab.page.get_attribute("body", "data-jp-theme-light") == "false"
        assert tab.settled().page.evaluate(PALE_TEXT) == []
        tab.choose("gf-flows", "Allen–Cahn, 2D (paper)")
        tab.until(lambda: len(tab.plotted(".gf-solution", "image")) == 128**2)
        assert set((tmp_path / "threads").read_text().split()) == {"MainThread"}

        tab.page.get_by_role("menuitem", name="Kernel", exact=True).click()
        tab.find(".lm-Menu [data-command='kernelmenu:restart']").click()
        tab.find(".jp-Dialog .jp-mod-accept").click()
        tab.find(".jp-Notebook-ExecutionIndicator:not([data-status=idle])").wait_for()
        tab.fill("gamma-1-0", "2")
        tab.sees("run this cell again. Your γ is [[2], [-2, 6], [-2, 3/14, 44/7]]", ".gf-late")

        tab.find(".jp-DirListing-item").filter(has_text="1-minimising").dblclick()
        tab.sees("1. Gradient flows", "h1")
        tab.page.wait_for_timeout(1000)
        tab.run_all_cells()
        tab.until(lambda: tab.page.locator(".gf-exercise").count() == 2)
        tab.page.locator(".gf-movements").scroll_into_view_if_needed()
        tab.until(lambda: tab.plotted(".gf-movements", "parabola"))
        assert "without encryption" not in lab.output
        complaints = tab.errors.copy()
        tab.page.goto("about:blank")
    # The restart causes both: the edit after it cannot be sent, and the new kernel's debugger may introduce itself.
    tab.errors[:] = [error for error in complaints if not re.search(r"Cannot send|\d\.\d\ds - ", error)]
