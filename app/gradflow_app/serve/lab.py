"""Open JupyterLab on the user's own copy of the lessons."""

import os
from pathlib import Path

from gradflow_core import InputError

from .environment import TEMPLATE, copy_lessons, lesson_files, prepare_environment
from .transport import can_encrypt

# With these arguments, Voilà's server extension shows dashboard.ipynb without asking a CDN for anything.
VOILA_ARGUMENTS = [
    f"--VoilaConfiguration.template={TEMPLATE}",
    "--VoilaConfiguration.extension_denylist=['@jupyter-notebook/lab-extension']",  # It cannot load in Voilà.
    "--ZMQChannelsWebsocketConnection.limit_rate=False",
]


def open_lab(folder: Path, port: int | None, open_browser: bool, extra: list[str]) -> None:
    from jupyter_server.serverapp import ServerApp
    from jupyterlab.labapp import LabApp

    copied = copy_lessons(folder)
    print(f"The lessons are in {folder.resolve()} ({len(copied)} files copied, none overwritten).", flush=True)
    prepare_environment()
    arguments = [
        f"--ServerApp.root_dir={folder.resolve()}",
        f"--LabApp.default_url=/lab/tree/{lesson_files()[0].name}",
        # With no news, update check or extension catalogue, nothing leaves the machine.
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
        *VOILA_ARGUMENTS,
    ]
    if not any(word.partition("=")[0] in ("--ip", "--ServerApp.ip") for word in extra):  # Jupyter refuses two.
        arguments.append("--ServerApp.ip=127.0.0.1")
    if can_encrypt():
        arguments.append("--KernelManager.transport_encryption=auto")
    if port is not None:
        arguments += [f"--ServerApp.port={port}", "--ServerApp.port_retries=0"]
    if not open_browser:
        arguments.append("--no-browser")
    try:
        LabApp.launch_instance([*arguments, *extra])
    except SystemExit as ending:
        # Only now is it known whether one of Jupyter's own files of settings allows root.
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0
        if ending.code and is_root and "--allow-root" not in extra and not ServerApp.instance().allow_root:
            raise InputError(
                "JupyterLab does not start as root unless it is told to. Run `gradflow lab --allow-root`. "
                "In a container, add --no-browser and --ip=0.0.0.0 to reach it from outside."
            ) from None
        raise
