"""These functions show Gradflow's panels in a notebook. Each returns a widget: make it the last line of a cell.

    from gradflow_app import explore
    explore()

`help(explore)` explains its arguments. Most of the others take the same `scheme` and `flow`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gradflow_core import __version__ as __version__

if TYPE_CHECKING:
    from .notebook import *  # noqa: F403

__all__ = [  # noqa: F405
    "black_box",
    "break_it",
    "certificate",
    "converge",
    "dashboard",
    "design",
    "exercises",
    "explore",
    "movements",
    "predict",
    "question",
    "repair",
    "rivals",
    "stability_map",
    "two_energies",
    "two_metrics",
]


def __getattr__(name: str) -> Any:
    """Load the panels on first use (PEP 562), so that the command line does not wait for Bokeh."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(".notebook", __name__), name)


def __dir__() -> list[str]:
    """List the panels for `dir`, `help` and completion, whether or not they are loaded yet."""
    special = [name for name in globals() if name.startswith("__")]
    return sorted([*__all__, *special])
