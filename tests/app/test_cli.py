"""Paths on the command line, and what `gradflow lab` says in a container."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from gradflow_app.cli import main
from gradflow_app.serve.environment import named_folder
from network import free_port

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Windows guesses the home of any user, and has no root.")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    for name in ("home", "work"):
        (tmp_path / name).mkdir()
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path / "work")
    return tmp_path / "home"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("publish ~nosuchuser/x", "No home folder is known for ~nosuchuser. Give the full path"),
        ("lab --folder ~nosuchuser/x", "No home folder is known for ~nosuchuser. Give the full path"),
        ("publish site ~nosuchuser/x", "Cannot read ~nosuchuser/x"),
        ("check ~nosuchuser/x", "Cannot read ~nosuchuser/x"),
        ("design --order 2 --repair ~nosuchuser/x", "Cannot read ~nosuchuser/x"),
        ("publish ~/file/x", "{home}/file is not a folder"),
        ("lab --folder=~/file/x", "Cannot copy the lessons to {home}/file/x"),
        ("publish site ~/x", "Cannot read {home}/x"),
        ("publish site --slider k ~/x", "Cannot read {home}/x"),
        ("check ~/x", "Cannot read {home}/x"),
        ("design --order 2 --repair=~/x", "Cannot read {home}/x"),
    ],
)
def test_every_path_takes_a_home_and_refuses_an_unknown_one(home, capsys, command, message):
    (home / "file").touch()
    assert main(command.split()) == 2
    assert message.format(home=home) in capsys.readouterr().err
    assert not os.listdir()


def test_a_name_that_only_begins_with_a_tilde_still_works():
    Path("~draft").mkdir()
    Path("~draft/gamma.txt").write_text("1")
    assert main(["check", "~draft/gamma.txt"]) == 0
    assert named_folder("~draft/site") == Path("~draft/site")
    assert named_folder("./~new") == Path("~new")


def test_an_account_with_no_home_can_run_what_needs_none(monkeypatch, capsys):
    def no_such_account(uid):
        raise KeyError(uid)

    monkeypatch.delenv("HOME")
    monkeypatch.setattr("pwd.getpwuid", no_such_account)
    Path("gamma.txt").write_text("1")
    assert main(["check", "gamma.txt"]) == 0
    assert main(["lab"]) == 2
    assert "No home folder is known for ~." in capsys.readouterr().err


def test_lab_as_root_says_what_to_pass_and_takes_an_address():
    as_root = "import os, sys; os.geteuid = lambda: 0; from gradflow_app.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", as_root, "lab", "--no-browser", f"--port={free_port()}", "--ip=127.0.0.1"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120)
    assert done.returncode == 2
    assert "gradflow lab --allow-root" in done.stderr.splitlines()[-1]
    assert "Bad config" not in done.stderr and "Traceback" not in done.stderr
