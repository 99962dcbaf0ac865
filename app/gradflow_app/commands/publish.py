"""`gradflow publish`: progress goes to standard error, and the path of the finished index to standard output."""

import argparse
import math
import signal
import sys
import threading
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from pathlib import Path

from gradflow_core import Experiment, InputError, storage
from gradflow_core.errors import quoted
from gradflow_core.limits import MAX_TITLE_LENGTH, PAGE_BUDGET
from gradflow_core.parsing.text import read_bytes

from ..kit.dial import GAMMA, STEP, parameter_key
from ..publish.cost import why_too_large
from ..publish.folder import check_folder, write_site
from ..publish.process import record
from ..publish.request import Request
from ..publish.site import INDEX, sequence, whole_site
from ..serve.allowance import usable_cores
from ..wording import counted

_MOST_AT_ONCE = 8  # Each process takes some 300 MB.
_LOOK_AGAIN = 0.2  # seconds; an endless wait may not hear Ctrl+C


def run(options: argparse.Namespace) -> int:
    if not options.folder:
        raise InputError("The folder's name is empty. Write . for this one.")
    folder = Path(options.folder).expanduser()
    if folder.suffix == ".json" and not folder.is_dir():
        raise InputError(f"{folder} looks like an experiment. Name the folder first, and then the experiments.")
    if options.experiments:
        requests = sequence([_read(file, options.slider or GAMMA) for file in options.experiments])
    elif options.slider:
        raise InputError("--slider is for your own experiments. Name their files after the folder.")
    else:
        requests = whole_site()
    check_folder(folder, requests)
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)  # It then cleans up as after Ctrl+C.
    try:
        files = _record_all(requests)
        write_site(folder, files)
    finally:
        signal.signal(signal.SIGTERM, usual)
    size = sum(map(len, files.values()))
    print(f"Wrote {counted(len(files), 'page')}, {size / 1e6:.1f} MB. The first is:", file=sys.stderr)
    print(folder / INDEX)
    return 0


def _read(file: str, slider: str) -> tuple[Experiment, str]:
    """The experiment, under its file's name if it has no title, and the key of its slider."""
    content = read_bytes(file)
    try:
        experiment = storage.from_json(content, PAGE_BUDGET)
        key = _slider_key(experiment, slider)
        trouble = why_too_large(experiment, key, seconds=math.inf)
        if trouble:
            raise InputError(trouble)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    if experiment.title.strip():
        return experiment, key
    name = Path(file).stem.removesuffix(".gradflow").encode(errors="replace").decode()
    return experiment.but(title=name[:MAX_TITLE_LENGTH]), key


def _slider_key(experiment: Experiment, slider: str) -> str:
    parameters = experiment.flow.options.get("parameters") or {}
    if slider in (GAMMA, STEP):
        return slider
    if slider in parameters:
        return parameter_key(slider)
    raise InputError(f"It has no slider {quoted(slider)}. Choose one of: {', '.join([GAMMA, STEP, *parameters])}.")


def _record_all(requests: dict[str, Request]) -> dict[str, bytes]:
    """Nothing reaches the folder meanwhile. After a failure or Ctrl+C, the other recordings are ended."""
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
