#!/usr/bin/env python3
"""Set Gradflow up in .venv and start it.

python run.py              the dashboard; any arguments go to `gradflow`, such as lab or --port 9000
python run.py test         all but the slow tests; any further arguments go to pytest
python run.py test --all   every test
python run.py test-lowest  like test, in .venv-lowest, with the lowest versions that requirements.txt allows
"""

from __future__ import annotations

import hashlib
import os
import re
import shutil
import signal
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
LOWEST = sys.argv[1:2] == ["test-lowest"]
VENV = ROOT / (".venv-lowest" if LOWEST else ".venv")
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
WINDOWS_ON_ARM = "win-arm64"


def fingerprint() -> str:
    """Of everything that an install depends on. The folder counts, as the install points into it."""
    lists = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    return hashlib.sha256(lists + os.fsencode(ROOT)).hexdigest()


def lowest_versions() -> list[str]:
    bounds = re.findall(r"^([\w-]+)>=([\d.]+)", (ROOT / "requirements.txt").read_text(), re.MULTILINE)
    return [f"{name}=={version}" for name, version in bounds]


def works(*arguments: str) -> bool:
    """Whether the environment's Python runs with these arguments."""
    try:
        return subprocess.run([PYTHON, *arguments], capture_output=True).returncode == 0
    except OSError:
        return False


def refuse_windows_on_arm() -> None:
    """What counts is the Python that will run Gradflow: the environment's, or this one if there is none yet."""
    if PYTHON.exists():
        is_arm = works("-c", f"import sysconfig; raise SystemExit(sysconfig.get_platform() != {WINDOWS_ON_ARM!r})")
    else:
        is_arm = sysconfig.get_platform() == WINDOWS_ON_ARM
    if is_arm:
        sys.exit(
            "Gradflow needs Clarabel, which has no build for ARM Python on Windows. Install the x64 Python from "
            'python.org ("Windows installer (64-bit)"), which Windows 11 on ARM also runs. '
            f"Then delete {VENV.name} if it is there, and run this with that Python."
        )


def installer() -> list[str]:
    """The command that installs into the environment. That is made anew only if its Python does not run."""
    advice = "On Debian or Ubuntu, install the package python3-venv."
    if not works("-c", ""):
        try:
            venv.create(VENV, with_pip=True, clear=True, symlinks=os.name != "nt")
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"Cannot make {VENV}: {error}\n{advice}")
    # Modules are compiled on first import, unless Python may not keep the result: then every kernel would wait.
    must_compile = sys.dont_write_bytecode
    if not works("-m", "pip", "--version"):  # uv makes environments without it.
        uv = shutil.which("uv")
        if uv:
            return [uv, "pip", "install", "--python", str(PYTHON), *(["--compile-bytecode"] if must_compile else [])]
        if not works("-m", "ensurepip"):
            sys.exit(f"{VENV} has no pip, and none could be added. If uv made it, put uv on the PATH.\n{advice}")
    compiling = "--compile" if must_compile else "--no-compile"
    # Some packages' latest releases have no wheel for an Intel Mac, and an earlier release spares it a compiler.
    return [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check", "--prefer-binary", compiling]


def install(extra: str = "") -> None:
    stamps = [VENV / "installed", *([VENV / f"installed-{extra}"] if extra else [])]
    if PYTHON.exists() and all(stamp.exists() and stamp.read_text() == fingerprint() for stamp in stamps):
        return
    refuse_windows_on_arm()
    print(f"Installing Gradflow into {VENV.name}. The first time takes a minute or two.", file=sys.stderr, flush=True)
    target = f".[{extra}]" if extra else "."
    command = [*installer(), "--quiet", "--editable", target, *(lowest_versions() if LOWEST else [])]
    if subprocess.call(command, cwd=ROOT, stdout=sys.stderr):
        sys.exit(
            "The install failed; its message is above. If a download failed, check the network and run this again. "
            "If a package could not be built, it may have no wheel for this Python yet: "
            f"delete {VENV.name}, and run this with an earlier Python (3.11 or later)."
        )
    for stamp in stamps:
        stamp.write_text(fingerprint())


def hand_over(*arguments: str) -> int:
    """Run the environment's Python in place of this process, so that Ctrl-C reaches it alone."""
    command = [str(PYTHON), *arguments]
    os.environ["PATH"] = os.pathsep.join([str(PYTHON.parent), os.environ.get("PATH", "")])
    if os.name != "nt":
        os.execv(PYTHON, command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Windows has no exec, and the child gets its own Ctrl-C
    return subprocess.call(command)


def fetch_browser() -> None:
    """Playwright's own Chromium, unless there is one already. If this fails, the tests say what to do."""
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    if not os.environ.get("GRADFLOW_BROWSER") and not any(map(shutil.which, names)):
        subprocess.call([PYTHON, "-m", "playwright", "install", "chromium"])


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"Gradflow needs Python 3.11 or later, and this is {sys.version.split()[0]}. Run it with a newer one.")
    if arguments[:1] != ["test"] and not LOWEST:
        install()
        return hand_over("-m", "gradflow_app", *arguments)
    install("test")
    fetch_browser()
    os.chdir(ROOT)
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # Otherwise each of the tests' kernels would compile Gradflow.
    return hand_over("-m", "pytest", "--numprocesses=2", "--dist=loadfile", "--no-loadscope-reorder", *arguments[1:])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
