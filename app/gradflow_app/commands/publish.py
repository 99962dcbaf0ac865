"""`gradflow publish` writes a static site. Progress goes to standard error, and the index's path to standard output."""

import argparse
import os
import sys
import threading
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import replace

from gradflow_core import InputError
from gradflow_core.errors import quoted

from ..publish.experiment_files import name_of, request_for
from ..publish.folder import check_folder, write_site
from ..publish.site import INDEX, sequence, whole_site
from ..recording.process import record
from ..recording.request import Request
from ..serve.classroom.allowance import usable_cores
from ..serve.console import stopping_as_by_ctrl_c
from ..serve.environment import named_folder
from ..words.wording import counted

_MOST_AT_ONCE = 8  # Each process takes some 300 MB.
_LOOK_AGAIN = 0.2  # seconds; an endless wait may not hear Ctrl+C


def run(options: argparse.Namespace) -> int:
    if not options.folder:
        raise InputError("The folder's name is empty. Write . for this one.")
    folder = named_folder(options.folder)
    if folder.suffix == ".json" and not os.path.isdir(folder):
        raise InputError(f"{folder} looks like an experiment. Name the folder first, and then the experiments.")
    if options.repository and not options.repository.startswith(("https://", "http://")):
        raise InputError(f"--repository is {quoted(options.repository)}. Give an address that starts with https://.")
    pages = _pages([os.path.expanduser(file) for file in options.experiments], options.slider)
    requests = {name: replace(request, repository=options.repository) for name, request in pages.items()}
    check_folder(folder, requests)
    with stopping_as_by_ctrl_c():
        files = _record_all(requests)
        removed = write_site(folder, files)
    if removed:
        print(f"Removed from the site that was there: {', '.join(removed)}.", file=sys.stderr)
    size = sum(map(len, files.values()))
    print(f"Wrote {counted(len(files), 'page')}, {size / 1e6:.1f} MB. The first is:", file=sys.stderr)
    print(folder / INDEX)
    return 0


def _pages(files: list[str], sliders: list[str]) -> dict[str, Request]:
    if not files:
        if sliders:
            raise InputError("--slider is for your own experiments. Name their files after the folder.")
        return whole_site()
    if not sliders:
        sliders = [""]  # Each file then gets its usual slider.
    if len(sliders) == 1:
        sliders = sliders * len(files)
    if len(sliders) != len(files):
        given = f"{len(sliders)} sliders for {counted(len(files), 'file')}"
        raise InputError(f"There are {given}. Give --slider once for all, or once for each.")
    return sequence([(name_of(file), request_for(file, slider)) for file, slider in zip(files, sliders, strict=True)])


def _record_all(requests: dict[str, Request]) -> dict[str, bytes]:
    """Record the pages in parallel, and return them by name without writing any.

    After a failure or Ctrl+C, the other recordings are ended.
    """
    ended = threading.Event()
    files = {}
    print(f"Recording {counted(len(requests), 'page')}…", file=sys.stderr, flush=True)
    with ThreadPoolExecutor(min(usable_cores(), _MOST_AT_ONCE)) as pool:
        try:
            names = {pool.submit(_record, request, ended): name for name, request in requests.items()}
            while names:
                done, _ = wait(names, _LOOK_AGAIN, FIRST_COMPLETED)
                for future in done:
                    name = names.pop(future)
                    files[name] = future.result()
                    size = f"{len(files[name]) / 1e6:.1f} MB"
                    print(f"{len(files):3}/{len(requests)}  {name}, {size}", file=sys.stderr, flush=True)
        finally:
            ended.set()
            pool.shutdown(cancel_futures=True)
    return {name: files[name] for name in requests}


def _record(request: Request, ended: threading.Event) -> bytes:
    try:
        return record(request, lambda _: None, ended.is_set)
    except InputError as error:
        raise InputError(f"{quoted(request.title)}: {error}") from None
