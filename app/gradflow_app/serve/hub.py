"""Start a student's server under JupyterHub.

deploy/jupyterhub_config.py runs this module as `python -m gradflow_app.serve.hub`.
"""

import sys
from pathlib import Path

from .environment import LESSONS_FOLDER, copy_lessons, prepare_environment
from .lab import VOILA_ARGUMENTS


def main() -> None:
    from jupyterhub.singleuser import main as run_single_user_server

    folder = Path.home() / LESSONS_FOLDER
    copy_lessons(folder)
    prepare_environment()
    program, *from_hub = sys.argv
    sys.argv = [program, f"--ServerApp.root_dir={folder}", *VOILA_ARGUMENTS, *from_hub]
    run_single_user_server()


if __name__ == "__main__":
    main()
