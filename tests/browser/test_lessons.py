import json

from driving import Server
from gradflow_app.serve.environment import lesson_files
from gradflow_app.tabs.lessons.questions import EXERCISES
from gradflow_core import Experiment, schemes


def test_every_lesson_in_the_dashboard(tab):
    tab.click("Lessons")
    for number, path in enumerate(lesson_files(), 1):
        tab.click(json.loads(path.read_text(encoding="utf-8"))["metadata"]["title"])
        tab.sees(f"{number}. ", "h1")
        tab.settled()
        figures = tab.find(".gf-lesson .gf-root").count()
        tab.find(".gf-prediction button").first.click()
        tab.until(lambda figures=figures: tab.find(".gf-lesson .gf-root").count() > figures)
        tab.settled()
        assert not tab.find(".gf-error").count()
        assert "$" not in "".join(tab.find(".gf-prose").all_inner_texts())

        answer = tab.find(".gf-exercise input").first
        answer.fill(EXERCISES[number][0].model_answer)
        answer.press("Enter")
        tab.sees("Right", ".gf-reply")
        assert not tab.find(".gf-exercise details p").count()  # folded away


def run_all_cells(tab):
    tab.sees("Idle", "#jp-main-statusbar")
    tab.page.get_by_role("menuitem", name="Run", exact=True).click()
    tab.find(".lm-Menu [data-command='runmenu:run-all']").click()


def test_the_panel_and_a_lesson_in_jupyterlab(open_tab, tmp_path):
    notebook = json.loads(lesson_files()[0].read_text(encoding="utf-8"))
    notebook["cells"] = [notebook["cells"][1] | {"source": "from gradflow_app import explore\nexplore()"}]
    (tmp_path / "two-lines.ipynb").write_text(json.dumps(notebook))
    private = {
        name: str(tmp_path / ".state") for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR")
    }
    with Server(
        "lab", "--folder", str(tmp_path), "--no-browser", "--allow-root", "--ServerApp.port=0", env=private
    ) as lab:
        address = lab.url.replace("/lab/tree/" + lesson_files()[0].name, "/lab").replace(
            "/lab?", "/lab/tree/two-lines.ipynb?"
        )
        tab = open_tab(address, height=1000)
        run_all_cells(tab)
        tab.sees("Certified")
        tab.settled().fill("gamma-1-0", "3")
        tab.sees("Not certified")
        expected = Experiment.of(schemes.get("order2").with_entries({(1, 0): 3})).run().energies.tolist()
        tab.until(lambda: tab.plotted() == expected)
        tab.choose("gf-flows", "Allen–Cahn, 2D (paper)")
        tab.until(lambda: len(tab.plotted(".gf-solution", "image")) == 128**2)

        tab.find(".jp-DirListing-item").filter(has_text="1-minimising").dblclick()
        tab.sees("1. Gradient flows", "h1")
        tab.page.wait_for_timeout(1000)
        run_all_cells(tab)
        tab.until(lambda: tab.page.locator(".gf-exercise").count() == 2)
        tab.page.locator(".gf-movements").scroll_into_view_if_needed()
        tab.until(lambda: tab.plotted(".gf-movements", "parabola"))
        complaints = tab.errors.copy()
        tab.page.goto("about:blank")
    tab.errors[:] = complaints
