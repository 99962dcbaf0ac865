"""Solve gradient flows with high-order schemes whose energy never rises.

This package is the mathematics only, with no widgets and no plots. To read the method, start with the_paper.py.

Examples
--------
>>> run = solve(problems.get("double-well"), schemes.get("order2"), k=0.5, t_end=4)
>>> run.steps, run.rises.size
(8, 0)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import problems, schemes
from .errors import Cause, Failure, InputError, StageError
from .experiment import Experiment
from .flow import Flow
from .limits import Budget
from .problems import Stroke
from .schemes.scheme import Scheme
from .stepping.run import Run
from .stepping.solving import solve, stream
from .stepping.stepper import Step, step

if TYPE_CHECKING:
    from .design import NotFound, design_scheme, repair
    from .safety.counterexample import Witness, find_counterexample
    from .safety.guarantee import Guarantee, guarantee
    from .safety.staircase import Staircase, find_staircase

    __version__: str

# These are loaded on first use, because scipy.optimize would slow every start of the page.
_LAZY = {
    "Witness": ".safety.counterexample",
    "find_counterexample": ".safety.counterexample",
    "Guarantee": ".safety.guarantee",
    "guarantee": ".safety.guarantee",
    "Staircase": ".safety.staircase",
    "find_staircase": ".safety.staircase",
    "NotFound": ".design",
    "design_scheme": ".design",
    "repair": ".design",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return _installed_version()
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_LAZY[name], __name__), name)


def __dir__() -> list[str]:
    """List the package's names for completion and help(), including those that are not loaded yet."""
    return sorted({*globals(), *_LAZY, "__version__"})


def _installed_version() -> str:
    """Return the installed version. Finding it searches the disk, so that is done only on request."""
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version("gradflow")
    except PackageNotFoundError:  # The source is being run without having been installed.
        return "0+unknown"


__all__ = [
    "Budget",
    "Cause",
    "Experiment",
    "Failure",
    "Flow",
    "Guarantee",
    "InputError",
    "NotFound",
    "Run",
    "Scheme",
    "StageError",
    "Staircase",
    "Step",
    "Stroke",
    "Witness",
    "design_scheme",
    "find_counterexample",
    "find_staircase",
    "guarantee",
    "problems",
    "repair",
    "schemes",
    "solve",
    "step",
    "stream",
]
