"""run.py, on a made-up project. Nothing is downloaded: the last command, which would install, is only noted."""

import importlib.util
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow


@pytest.fixture
def run(tmp_path, monkeypatch):
    for name in ("run.py", "requirements.txt", "pyproject.toml"):
        shutil.copy(Path(__file__).parents[1] / name, tmp_path)
    spec = importlib.util.spec_from_file_location("run", tmp_path / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.commands = []
    monkeypatch.setattr(subprocess, "call", lambda command, **_: module.commands.append(command))
    return module


@pytest.mark.parametrize("uv", ["/bin/uv", None])
def test_an_environment_without_pip_is_kept_and_used(run, uv, monkeypatch):
    venv.create(run.VENV)  # as uv makes it
    (run.VENV / "mine").touch()
    monkeypatch.setattr(shutil, "which", lambda _: uv)
    run.install()
    assert (run.VENV / "mine").exists()
    (command,) = run.commands
    if uv:
        assert command[:5] == [uv, "pip", "install", "--python", str(run.PYTHON)]
    else:
        assert subprocess.run([*command, "--help"], capture_output=True).returncode == 0


def test_an_earlier_wheel_is_taken_before_a_release_that_must_be_built(run, tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "sample-1-py3-none-any.whl", "w") as wheel:
        wheel.writestr("sample-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: sample\nVersion: 1\n")
        wheel.writestr("sample-1.dist-info/WHEEL", "Wheel-Version: 1.0\n")
    (tmp_path / "sample-2.tar.gz").touch()
    monkeypatch.setattr(run, "PYTHON", Path(sys.executable))
    monkeypatch.setattr(shutil, "which", lambda _: None)
    command = [*run.installer(), "--dry-run", "--no-index", "--find-links", tmp_path, "sample"]
    assert "Would install sample-1" in subprocess.run(command, capture_output=True, text=True).stdout


@pytest.mark.parametrize("has_environment", [False, True])
def test_windows_on_arm_is_told_what_to_do(run, has_environment, monkeypatch):
    assert run.WINDOWS_ON_ARM == "win-arm64"
    monkeypatch.setattr(run, "WINDOWS_ON_ARM", sysconfig.get_platform())
    if has_environment:
        venv.create(run.VENV)
    with pytest.raises(SystemExit, match="Install the x64 Python"):
        run.install()
    assert not run.commands
