"""The option --all, on a made-up suite."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

SUITE = """
import pytest

def test_quick(): pass

@pytest.mark.slow
@pytest.mark.parametrize("case", [1, 2])
def test_slow(case): pass
"""
NOTICE = "2 slow tests were left out. To run every test: python run.py test --all"


@pytest.mark.parametrize(
    ("arguments", "passed"),
    [(".", 1), ("-p xdist.plugin --numprocesses=1", 1), ("--all", 3), ("test_it.py", 3), ("test_it.py::test_slow", 2)],
)
def test_slow_tests_run_when_asked_for_and_are_counted_when_not(tmp_path, arguments, passed):
    (tmp_path / "test_it.py").write_text(SUITE)
    environment = os.environ | {
        "PYTHONPATH": str(Path(__file__).parent),
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        "PYTEST_ADDOPTS": "",
    }
    command = [sys.executable, "-m", "pytest", "-p", "slow", *arguments.split()]
    output = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True).stdout
    assert f" {passed} passed in " in output
    assert (NOTICE in output) == (passed == 1)
