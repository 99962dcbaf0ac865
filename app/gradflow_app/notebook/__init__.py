"""These modules offer the app's panels as functions for notebook cells.

Most of the functions import their view only when they are called, so that the first screen opens quickly.
"""

from .convergence import black_box, converge
from .exploring import dashboard, explore
from .figure import Figure
from .illustrations import movements, two_energies, two_metrics
from .questions import exercises, predict, question
from .searches import design, repair
from .stability import break_it, certificate, rivals, stability_map

__all__ = [
    "Figure",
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
