import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from driving import Server

ROOT = Path(__file__).parents[2]
SHIPPED = {"gradflow_core": "gradflow_core", "app/gradflow_app": "gradflow_app", "notebooks": "gradflow_lessons"}


def run(*command, cwd=None):
    return subprocess.run([str(part) for part in command], cwd=cwd, check=True, capture_output=True, text=True).stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the project as a git repository, so that building leaves nothing in the checkout."""
    folder = tmp_path_factory.mktemp("source")
    for name in SHIPPED:
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    for name in ("pyproject.toml", "requirements.txt", "README.md"):
        shutil.copy(ROOT / name, folder)
    run("git", "init", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-m", "Copy", cwd=folder)
    return folder


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_installed_outside_the_checkout(route, source, open_tab, tmp_path):
    target = f"git+{source.as_uri()}"
    if route == "wheel":
        run(sys.executable, "-m", "build", "--outdir", tmp_path, source)  # by way of the sdist
        (target,) = tmp_path.glob("*.whl")
        tracked = run("git", "ls-files", *SHIPPED, cwd=source).split()
        expected = {
            name.replace(folder, package, 1)
            for name in tracked
            for folder, package in SHIPPED.items()
            if name.startswith(folder)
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
    run(python, "-m", "pip", "install", "--no-deps", "--ignore-installed", target, cwd=tmp_path)
    assert str(home) in run(python, "-c", "import gradflow_lessons; print(gradflow_lessons.__file__)", cwd=tmp_path)

    with Server("--port", "0", "--no-browser", command=[shutil.which("gradflow", path=paths["scripts"])]) as server:
        tab = open_tab(server.url)
        assert len(tab.settled().plotted()) == 17
        tab.click("Lessons")
        tab.until(lambda: tab.plotted(".gf-movements", "parabola"))
        tab.page.goto("about:blank")
