"""Gradflow's panels for notebooks. Each function returns a widget: make it the last line of a cell.

from gradflow_app import explore
explore()
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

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
    "two_metrics",
]


def __getattr__(name: str) -> Any:
    """Loaded on first use, so that the command line does not wait for Bokeh."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(".notebook", __name__), name)
