"""Put a site into a folder whole or not at all, and touch no file there that is not ours.

A file is ours if the folder's manifest lists it with the checksum that it still has. So an edited page is the user's.
"""

import hashlib
import json
import os
import shutil
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from gradflow_core import InputError

MANIFEST = ".gradflow-site.json"
_FORMAT = "gradflow-site"
_MOST_NAMED = 3  # files, in a message
# New pages are first written into this subfolder. Only one command can make it, so it is the folder's lock too.
ASIDE = ".gradflow-writing"
_PATIENCE = 10.0  # seconds for another command's writing, which takes under one
_LOOK_AGAIN = 0.05  # seconds


def check_folder(folder: Path, names: Iterable[str]) -> None:
    """Raise InputError unless files of these `names` could be written into `folder`."""
    try:
        _check_place(folder)
        _wait_until(lambda: not os.path.lexists(folder / ASIDE), folder)
        _check_names(folder, [*names, MANIFEST], _our_files(folder))
    except OSError as error:
        raise _cannot_write(folder, error) from None


def _check_place(folder: Path) -> None:
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is not a folder. Name a new folder, or an empty one.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"You may not write to {nearest}. Name another folder.")
    with suppress(FileNotFoundError):
        folder.lstat()  # This raises for a name that is too long. On a recent Python, `exists` does not.


def _check_names(folder: Path, names: Iterable[str], ours: set[str]) -> None:
    in_the_way = [name for name in names if os.path.lexists(folder / name) and name not in ours]
    if in_the_way:
        named = ", ".join(in_the_way[:_MOST_NAMED])
        if len(in_the_way) > _MOST_NAMED:
            named += f" and {len(in_the_way) - _MOST_NAMED} more"
        raise InputError(
            f"{folder} holds {named}, which Gradflow did not write or which changed since. "
            "Nothing was written. Move that away, or name another folder."
        )


def write_site(folder: Path, files: Mapping[str, bytes]) -> list[str]:
    """Write `files`, by their names, in place of any site that we wrote there. Return the old pages that are gone."""
    checksums = {name: _checksum(content) for name, content in files.items()}
    manifest = json.dumps({"format": _FORMAT, "files": checksums}, indent=1).encode()
    try:
        _check_place(folder)
        made = [path for path in (folder, *folder.absolute().parents) if not path.exists()]
        try:
            folder.mkdir(parents=True, exist_ok=True)
            old_names = _replace(folder, {**files, MANIFEST: manifest})
        except BaseException:
            for path in made:
                with suppress(OSError):  # The folder is not there, or another command has put something in it.
                    path.rmdir()
            raise
    except OSError as error:
        raise _cannot_write(folder, error) from None
    return sorted(old_names - {*files, MANIFEST})


def _replace(folder: Path, files: Mapping[str, bytes]) -> set[str]:
    """Put `files` in the place of our old files, and return the old files' names.

    All is written aside first. Then only renames are left, which are taken back if one fails or is interrupted.
    """
    aside = folder / ASIDE
    begun = []
    _wait_until(lambda: _make_if_absent(aside), folder)
    try:
        old_names = _our_files(folder)
        _check_names(folder, files, old_names)
        moves = [(folder / name, aside / f"old-{name}") for name in old_names]
        moves += [(aside / f"new-{name}", folder / name) for name in files]
        for name, content in files.items():
            (aside / f"new-{name}").write_bytes(content)
        for source, target in moves:
            begun.append((source, target))
            source.rename(target)
    except BaseException:
        for source, target in reversed(begun):
            if not source.exists():
                target.rename(source)
        shutil.rmtree(aside)  # This is not reached if undoing has failed too, as the subfolder then holds old pages.
        raise
    try:
        shutil.rmtree(aside)
    except KeyboardInterrupt:  # The lock must not stay.
        shutil.rmtree(aside, ignore_errors=True)
        raise
    return old_names


def _make_if_absent(aside: Path) -> bool:
    try:
        aside.mkdir()  # On Windows, pages from a private folder such as mkdtemp's would stay private after their move.
    except FileExistsError:
        return False
    return True


def _wait_until(is_our_turn: Callable[[], bool], folder: Path) -> None:
    deadline = time.monotonic() + _PATIENCE
    while not is_our_turn():
        if time.monotonic() > deadline:
            raise InputError(
                f"Another `gradflow publish` is writing to {folder}, or was killed while it did. "
                f"Nothing was written. If none is running, delete {folder / ASIDE} and try again."
            )
        time.sleep(_LOOK_AGAIN)


def _our_files(folder: Path) -> set[str]:
    """Return the names of our files in `folder`. They include the manifest, if it is a valid one."""
    try:
        manifest = json.loads(_plain_bytes(folder / MANIFEST) or b"")
        checksums = dict(manifest["files"]) if manifest["format"] == _FORMAT else None
    except (ValueError, TypeError, KeyError, RecursionError):
        checksums = None
    if checksums is None:
        return set()
    ours = {MANIFEST}
    for path in folder.iterdir():  # A name in the manifest is never made into a path, so it cannot lead elsewhere.
        content = _plain_bytes(path) if path.name in checksums else None
        if content is not None and _checksum(content) == checksums[path.name]:
            ours.add(path.name)
    return ours


def _plain_bytes(path: Path) -> bytes | None:
    """Return the bytes of a plain file, or None if `path` is a link, a folder or missing."""
    if path.is_symlink() or not path.is_file():
        return None
    return path.read_bytes()


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _cannot_write(folder: Path, error: OSError) -> InputError:
    return InputError(f"Cannot write the site to {folder}: {error.strerror}. The folder is as it was.")
