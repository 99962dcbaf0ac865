import os
import subprocess
import sys

import pytest

from gradflow_app.cli import main
from gradflow_app.serve.classroom import machine


@pytest.mark.skipif(os.name == "nt", reason="has no such limit")
def test_a_class_that_the_hard_limit_on_files_cannot_hold_is_refused_at_the_start():
    script = "import resource; resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256)); import gradflow_app.__main__"
    done = subprocess.run(
        [sys.executable, "-c", script, "--students", "30"], capture_output=True, text=True, timeout=90
    )
    assert (done.returncode, done.stdout) == (2, "")
    assert "30 students need 1,024 open files, and this account may have 256, which holds 6." in done.stderr


def test_a_class_too_large_for_the_memory_is_refused(monkeypatch, capsys):
    monkeypatch.setattr(machine, "total_memory", lambda: 2e9)
    assert main(["--students", "30"]) == 2
    assert "this machine has 2.0 GB, which holds 12" in capsys.readouterr().err


@pytest.mark.parametrize(
    "flags, says",
    [
        ("--public-url example.edu", "Give one like https://"),
        ("--public-url https://example.edu:x/", "Give one like https://"),
        ("--public-url https://example.edu/?a=1", "Give one like https://"),
        ("--base-path /a(b", "between slashes"),
        ("--base-path /../a", "between slashes"),
        ("--base-path a --public-url https://example.edu/b", "Give the path once"),
    ],
)
def test_a_bad_address_is_named(flags, says, capsys):
    assert main(flags.split()) == 2
    assert says in capsys.readouterr().err
