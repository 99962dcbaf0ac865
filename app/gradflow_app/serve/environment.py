"""Every way of serving shares these things: the page's files, one compute thread a kernel, and the lessons' folder."""

import os
from importlib.resources import files
from pathlib import Path

from gradflow_core import InputError

HERE = Path(__file__).parent
DASHBOARD = HERE / "page" / "dashboard.ipynb"  # alone in its folder, since Voilà serves the images beside it
TEMPLATE = "gradflow"
USUAL_PORT = 8866
LESSONS_FOLDER = "gradflow-lessons"
_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
ONE_THREAD = dict.fromkeys(_THREAD_COUNTS, "1")


def prepare_environment() -> None:
    """Set the environment variables that every kernel inherits."""
    search_path = [str(HERE / "share")]
    if os.environ.get("JUPYTER_PATH"):
        search_path.append(os.environ["JUPYTER_PATH"])
    os.environ["JUPYTER_PATH"] = os.pathsep.join(search_path)
    os.environ.update(ONE_THREAD)
    # glibc would give each of a kernel's dozen threads a heap of its own, and keep them all.
    os.environ.setdefault("MALLOC_ARENA_MAX", "2")


def lesson_files() -> list[Path]:
    """Return the lessons' notebooks, in the order of the numbers that their names begin with."""
    lessons = Path(str(files("gradflow_lessons"))).glob("[0-9]*-*.ipynb")
    return sorted(lessons, key=lambda path: int(path.name.partition("-")[0]))


def named_folder(name: str) -> Path:
    """Return the folder that a user has named for writing, with a leading ~ or ~user replaced by that home."""
    folder = Path(os.path.expanduser(name))
    if name.startswith("~") and not folder.is_absolute() and not os.path.isdir(folder.parts[0]):
        raise InputError(
            f"No home folder is known for {folder.parts[0]}. Give the full path, or ./{name} for a folder of that name."
        )
    return folder


def copy_lessons(folder: Path) -> list[str]:
    """Copy the lessons and the dashboard into `folder`, never over a file that is there. Return the new names."""
    copied = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for source in [*lesson_files(), DASHBOARD]:
            if not os.path.lexists(folder / source.name):
                (folder / source.name).write_bytes(source.read_bytes())
                copied.append(source.name)
    except OSError as error:
        raise InputError(f"Cannot copy the lessons to {folder}: {error.strerror}. Choose another --folder.") from None
    return copied
