import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from driving import Server

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
SHIPPED = {"gradflow_core": "gradflow_core", "app/gradflow_app": "gradflow_app", "notebooks": "gradflow_lessons"}


def run(*command, cwd=None):
    return subprocess.run([str(part) for part in command], cwd=cwd, check=True, capture_output=True, text=True).stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the project, so that building leaves nothing in the checkout."""
    folder = tmp_path_factory.mktemp("source")
    for name in SHIPPED:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    for name in ("pyproject.toml", "requirements.txt", "README.md"):
        shutil.copy(ROOT / name, folder)
    return folder


def test_installed_outside_the_checkout_and_left_idle(source, open_tab, tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path, source)  # by way of the sdist
    (target,) = tmp_path.glob("*.whl")
    expected = {
        f"{package}/{path.relative_to(source / folder).as_posix()}"
        for folder, package in SHIPPED.items()
        for path in (source / folder).rglob("*")
        if path.is_file()
    }
    assert expected <= set(zipfile.ZipFile(target).namelist())

    # A new environment that borrows the dependencies, to spare a second download. A plain path in a .pth file
    # does not load the .pth files there, so the editable install stays out of sight.
    home = tmp_path / "env"
    venv.create(home)
    paths = sysconfig.get_paths("venv", vars={"base": home, "platbase": home})
    python = shutil.which("python", path=paths["scripts"])
    (Path(paths["purelib"]) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    shutil.copytree(Path(sys.prefix) / "share/jupyter", home / "share/jupyter")
    run(python, "-m", "pip", "install", "--no-deps", "--no-compile", "--ignore-installed", target, cwd=tmp_path)
    assert str(home) in run(python, "-c", "import gradflow_lessons; print(gradflow_lessons.__file__)", cwd=tmp_path)

    flags = "--port", "0", "--no-browser", "--students", "1", "--idle-minutes", "0.1"
    with Server(*flags, command=[shutil.which("gradflow", path=paths["scripts"])]) as server:
        tab = open_tab(f"{server.url}#tab=Lessons")
        tab.until(lambda: tab.plotted(".gf-movements", "parabola"), 120)
        tab.sees("connection to Python has ended", ".gf-lost")
        tab.page.goto("about:blank")
