"""JupyterLab on the user's own copy of the lessons."""

from pathlib import Path

from .environment import TEMPLATE, copy_lessons, lesson_files, prepare_environment
from .transport import can_encrypt

# Voilà's server extension then shows dashboard.ipynb without asking a CDN for anything.
VOILA_ARGUMENTS = [
    f"--VoilaConfiguration.template={TEMPLATE}",
    "--VoilaConfiguration.extension_denylist=['@jupyter-notebook/lab-extension']",  # which cannot load there
    "--ZMQChannelsWebsocketConnection.limit_rate=False",
]


def open_lab(folder: Path, port: int | None, open_browser: bool, extra: list[str]) -> None:
    from jupyterlab.labapp import LabApp

    copied = copy_lessons(folder)
    print(f"The lessons are in {folder.resolve()} ({len(copied)} files copied, none overwritten).", flush=True)
    prepare_environment()
    arguments = [
        f"--ServerApp.root_dir={folder.resolve()}",
        f"--LabApp.default_url=/lab/tree/{lesson_files()[0].name}",
        "--ServerApp.ip=127.0.0.1",
        # With no news, update check or extension catalogue, nothing leaves the machine.
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
        *VOILA_ARGUMENTS,
    ]
    if can_encrypt():
        arguments.append("--KernelManager.transport_encryption=auto")
    if port is not None:
        arguments += [f"--ServerApp.port={port}", "--ServerApp.port_retries=0"]
    if not open_browser:
        arguments.append("--no-browser")
    LabApp.launch_instance([*arguments, *extra])
