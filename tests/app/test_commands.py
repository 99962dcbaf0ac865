import csv
import importlib.util
import io
import json
import sys
import tomllib
from pathlib import Path

import pytest

from gradflow_app.cli import main
from gradflow_app.serve.environment import copy_lessons
from gradflow_core import Scheme, problems, solve

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("text", "status", "verdict"),
    [
        ("[5 0 0; -2 6 0; -2 3/14 44/7]", 0, "certified"),
        ("1\n4,1", 1, "not certified"),
        ("1\n-1,1", 1, "cannot run"),
        ("1\n1,x", 2, "unreadable"),
    ],
)
def test_check_tells_its_cases_apart(text, status, verdict, tmp_path, capsys):
    path = tmp_path / "gamma.txt"
    path.write_text(text)
    assert main(["check", str(path), "--json"]) == status
    assert json.loads(capsys.readouterr().out)["verdict"] == verdict
    assert main(["check", str(path)]) == status
    printed = capsys.readouterr()
    if verdict == "unreadable":
        assert "γ₂,₁" in printed.err
    else:
        assert printed.out.lower().startswith(verdict)


def test_check_reports_the_guarantee_with_a_witness_that_can_be_replayed(tmp_path, capsys):
    text = "[3 0 0; -2 6 0; -2 3/14 44/7]"
    path = tmp_path / "gamma.txt"
    path.write_text(text)
    assert main(["check", str(path), "--json"]) == 1
    found = json.loads(capsys.readouterr().out)["guarantee"]
    assert (found["holds_for"], found["limit"]) == ("convex", pytest.approx(4.018, abs=1e-3))
    flow, k = found["witness"]["flow"], found["witness"]["k"]
    assert solve(problems.get(flow["name"], **flow["options"]), Scheme.parse(text), 1, k).rises.size
    main(["check", str(path)])
    assert "safe while k·λ ≤ 4.01." in capsys.readouterr().out

    path.write_text("[5 0 0; -2 6 0; 3.4 3/14 44/7]")
    assert main(["check", str(path)]) == 1
    assert "if each stage is a global minimiser.\nIf stages are only local" in capsys.readouterr().out


def test_reproduce_in_three_formats(capsys):
    assert main(["reproduce", "4", "--csv"]) == 0
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert (float(rows[3]["error"]), rows[3]["printed"], rows[3]["observed_order"]) == (
        pytest.approx(4.16e-8, rel=1e-2),
        "4.16e-06",
        "3.02",
    )
    main(["reproduce", "4"])
    assert "4.16e-06  misprint" in capsys.readouterr().out
    main(["reproduce", "1", "--format", "latex"])
    assert r"Order & -- & 2.00 & 2.00 & 2.00 & 2.00 \\" in capsys.readouterr().out
    assert main(["reproduce", "11"]) == 2


def test_design_and_repair(tmp_path, capsys):
    assert main(["design", "--order", "2", "--sparse", "--fix", "1,0=9/2", "--format", "csv"]) == 0
    scheme = Scheme.parse(capsys.readouterr().out)
    assert (scheme.accuracy.order, scheme.gamma[0][0], scheme.gamma[2][1]) == (2, 4.5, 0)
    assert main(["design", "--order", "3", "--stages", "4", "--starts", "1"]) == 1
    assert "not found" in capsys.readouterr().err
    (tmp_path / "rounded.csv").write_text("5\n-2,6\n-2,0.22,6.29")
    assert main(["design", "--order", "2", "--repair", str(tmp_path / "rounded.csv")]) == 0
    assert Scheme.parse(capsys.readouterr().out).accuracy.order == 2


def test_the_version_is_that_of_the_project(capsys):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"gradflow {project['version']}\n"


def test_lessons_are_copied_and_edits_are_never_overwritten(tmp_path):
    assert len(copy_lessons(tmp_path)) == 12
    (tmp_path / "5-order.ipynb").write_text("mine")
    (tmp_path / "dashboard.ipynb").unlink()
    assert copy_lessons(tmp_path) == ["dashboard.ipynb"]
    assert (tmp_path / "5-order.ipynb").read_text() == "mine"


@pytest.mark.slow
def test_the_launcher_reinstalls_only_when_the_requirements_change(tmp_path, monkeypatch):
    for name in ("run.py", "requirements.txt", "pyproject.toml"):
        (tmp_path / name).write_bytes((ROOT / name).read_bytes())
    spec = importlib.util.spec_from_file_location("launcher", tmp_path / "run.py")
    launcher = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(launcher)
    launcher.PYTHON.parent.mkdir(parents=True)
    launcher.PYTHON.touch()
    calls = []

    def succeed(command, **_):
        calls.append(command)
        return 0

    monkeypatch.setattr(launcher.subprocess, "call", succeed)
    monkeypatch.setattr(launcher, "hand_over", lambda *arguments: arguments)

    def installs():
        assert launcher.main(["lab", "--port", "1"]) == ("-m", "gradflow_app", "lab", "--port", "1")
        return len([command for command in calls if "install" in command])

    assert (installs(), installs()) == (1, 1)
    (tmp_path / "requirements.txt").write_text("numpy")
    assert (installs(), installs()) == (2, 2)
    imported = {value.__name__ for value in vars(launcher).values() if isinstance(value, type(sys))}
    assert imported <= sys.stdlib_module_names
