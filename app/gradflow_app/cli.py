"""Read the arguments of the `gradflow` command, and run it. Each subcommand imports what it needs only when it runs."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from os.path import expanduser  # The shell leaves a ~ alone after =, in quotes, and on Windows.

from gradflow_core import InputError
from gradflow_core.limits import positive_number, whole_number

from . import __version__
from .serve.environment import LESSONS_FOLDER, USUAL_PORT, named_folder

# The exit statuses. Shells report an end by Ctrl+C as 130.
BAD_INPUT = 2
INTERRUPTED = 130

_HIGHEST_PORT = 65535
_MOST_STUDENTS = 500


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gradflow", description="With no subcommand, serve the dashboard.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"gradflow {__version__}")
    _add_serving_options(parser)
    commands = parser.add_subparsers(dest="command")
    _add_lab(commands)
    _add_check(commands)
    _add_reproduce(commands)
    _add_design(commands)
    _add_publish(commands)
    return parser


def _add_serving_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, help=f"default {USUAL_PORT}; 0 picks a free one")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument("--host", default="127.0.0.1", help="0.0.0.0 lets others join, with an access token")
    parser.add_argument("--students", type=int, metavar="N", help="warm N seats, and turn away newcomers past them")
    parser.add_argument("--token", help="the access token, instead of a random one")
    parser.add_argument("--public-url", metavar="URL", help="where students reach a proxy in front of Gradflow")
    parser.add_argument("--base-path", metavar="PATH", help="serve under this path; by default that of --public-url")
    parser.add_argument(
        "--idle-minutes", type=float, default=60, metavar="M", help="free a seat after this long unused (60)"
    )


def _add_lab(commands: argparse._SubParsersAction) -> None:
    lab = commands.add_parser("lab", help="open the lessons in JupyterLab", epilog="Other options go to JupyterLab.")
    lab.add_argument("--folder", default=f"~/{LESSONS_FOLDER}", help="for your copies (%(default)s)")
    # These two may also stand before the subcommand, and a default here would overwrite them.
    lab.add_argument("--port", type=int, default=argparse.SUPPRESS)
    lab.add_argument("--no-browser", action="store_true", default=argparse.SUPPRESS)


def _add_check(commands: argparse._SubParsersAction) -> None:
    check = commands.add_parser(
        "check", help="report on a matrix", epilog="Exit status: 0 certified, 1 not certified, 2 unreadable."
    )
    check.add_argument(
        "file", type=expanduser, help="a matrix in any form that Scheme.parse reads; - for standard input"
    )
    check.add_argument("--json", action="store_true", help="print the report as JSON")
    check.add_argument("--tableau", action="store_true", help="the file holds a stiffly accurate DIRK tableau")
    check.add_argument("--variable", metavar="NAME", help="which matrix to read from a .mat file")


def _add_reproduce(commands: argparse._SubParsersAction) -> None:
    reproduce = commands.add_parser("reproduce", help="compute the paper's tables")
    reproduce.add_argument("tables", nargs="*", metavar="TABLE", help="1 to 10, or nonsmooth; all by default")
    reproduce.add_argument("--format", choices=("text", "csv", "latex"), default="text")
    for name in ("csv", "latex"):
        reproduce.add_argument(
            f"--{name}", dest="format", action="store_const", const=name, help=f"the same as --format {name}"
        )


def _add_design(commands: argparse._SubParsersAction) -> None:
    design = commands.add_parser(
        "design", help="find a certified scheme", epilog="Exit status: 0 found, 1 not found, 2 bad input."
    )
    design.add_argument("--order", type=int, required=True)
    design.add_argument("--stages", type=int, help="default: 1, 3, 6, 10 and 24 for orders 1 to 5")
    design.add_argument("--seed", type=int, default=0)
    design.add_argument("--min-margin", type=float, help="default 0.001, or 0.01 with --repair")
    design.add_argument("--favour", choices=("margin", "error", "stiff"), default="margin")
    design.add_argument(
        "--fix", action="append", default=[], metavar="M,I=VALUE", help="hold an entry; may be repeated"
    )
    design.add_argument("--sparse", action="store_true", help="hold the zeros of the paper's sparse pattern")
    design.add_argument("--starts", type=int, default=12, help="random starts before giving up (12)")
    design.add_argument("--repair", type=expanduser, metavar="FILE", help="find the scheme nearest to this one instead")
    design.add_argument("--format", choices=("python", "latex", "matlab", "csv"), default="python")


def _add_publish(commands: argparse._SubParsersAction) -> None:
    publish = commands.add_parser(
        "publish",
        help="write a site that needs no Python",
        description="Record the first screen, the Gallery and the lessons as a static site, or else your experiments.",
        epilog="It replaces a site that it wrote before, and touches no other file.",
    )
    publish.add_argument("folder", metavar="FOLDER", help="for index.html and the other pages")
    publish.add_argument("experiments", nargs="*", metavar="EXPERIMENT.json", help="files saved under Share, in order")
    publish.add_argument(
        "--slider",
        action="append",
        default=[],
        metavar="NAME",
        help="gamma, an entry such as gamma2,0, k, or a parameter; once for all your experiments, or once for each",
    )
    publish.add_argument("--repository", default="", metavar="URL", help="where readers can get Gradflow, for a link")


def _serve(options: argparse.Namespace) -> None:
    from .serve.server import serve

    if options.students is not None:
        whole_number(options.students, "--students", 1, _MOST_STUDENTS)
    serve(
        host=options.host,
        port=USUAL_PORT if options.port is None else options.port,
        students=options.students,
        token=options.token,
        idle_minutes=positive_number(options.idle_minutes, "--idle-minutes"),
        open_browser=not options.no_browser,
        base_path=options.base_path,
        public_url=options.public_url,
    )


def _run(options: argparse.Namespace, extra: list[str]) -> int:
    if options.port is not None:
        whole_number(options.port, "--port", 0, _HIGHEST_PORT)
    if options.command is None:
        _serve(options)
        return 0
    if options.command == "lab":
        from .serve.lab import open_lab

        open_lab(named_folder(options.folder), options.port, not options.no_browser, extra)
        return 0
    command = import_module(f".commands.{options.command}", __package__)
    return int(command.run(options))


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command with `arguments`, by default those of the process, and return its exit status."""
    for output in (sys.stdout, sys.stderr):
        if isinstance(output, io.TextIOWrapper):  # a Windows pipe would otherwise refuse γ
            output.reconfigure(encoding="utf-8", errors="replace")
    parser = _parser()
    options, extra = parser.parse_known_args(arguments)
    if options.command == "publish" and not any(word.startswith("-") for word in extra):
        options.experiments += extra  # argparse leaves over the files that follow an option
    elif extra and options.command != "lab":
        parser.error(f"unrecognized arguments: {' '.join(extra)}")
    try:
        return _run(options, extra)
    except InputError as error:
        print(f"gradflow: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("\nStopped.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return INTERRUPTED
