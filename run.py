#!/usr/bin/env python3
"""Set Gradflow up in .venv and start it.

python run.py              the dashboard; any arguments go to `gradflow`, such as lab or --port 9000
python run.py test         every test; any further arguments go to pytest
python run.py test-lowest  the same in .venv-lowest, with the lowest versions that requirements.txt allows
"""

from __future__ import annotations

import hashlib
import os
import re
import shutil
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
LOWEST = sys.argv[1:2] == ["test-lowest"]
VENV = ROOT / (".venv-lowest" if LOWEST else ".venv")
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def fingerprint() -> str:
    """Of everything that an install depends on. The folder counts, as the install points into it."""
    lists = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    return hashlib.sha256(lists + os.fsencode(ROOT)).hexdigest()


def lowest_versions() -> list[str]:
    bounds = re.findall(r"^([\w-]+)>=([\d.]+)", (ROOT / "requirements.txt").read_text(), re.MULTILINE)
    return [f"{name}=={version}" for name, version in bounds]


def install(extra: str = "") -> None:
    stamps = [VENV / "installed", *([VENV / f"installed-{extra}"] if extra else [])]
    if PYTHON.exists() and all(stamp.exists() and stamp.read_text() == fingerprint() for stamp in stamps):
        return
    print(f"Installing Gradflow into {VENV.name}. The first time takes a minute or two.", file=sys.stderr, flush=True)
    if not PYTHON.exists() or subprocess.call([PYTHON, "-m", "pip", "--version"], stdout=subprocess.DEVNULL):
        try:
            venv.create(VENV, with_pip=True, clear=True, symlinks=os.name != "nt")
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"Cannot make {VENV}: {error}\nOn Debian or Ubuntu, install the package python3-venv.")
    target = f".[{extra}]" if extra else "."
    pip = [
        str(PYTHON),
        "-m",
        "pip",
        "install",
        "--quiet",
        # Modules are compiled on first import, unless Python may not keep the result: then every kernel would wait.
        "--compile" if sys.dont_write_bytecode else "--no-compile",
        "--disable-pip-version-check",
        "--editable",
        target,
        *(lowest_versions() if LOWEST else []),
    ]
    if subprocess.call(pip, cwd=ROOT, stdout=sys.stderr):
        sys.exit("The install failed; pip's message is above. Check the network, and run this again.")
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
    if not os.environ.get("GRADFLOW_BROWSER") and not any(
        map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    ):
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
    return hand_over("-m", "pytest", "--numprocesses=2", "--dist=loadfile", "--no-loadscope-reorder", *arguments[1:])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
