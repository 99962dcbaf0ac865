"""An arrangement is the dashboard as it stands, as plain data from which another process can set up the same view."""

from dataclasses import dataclass

from gradflow_core import Scheme

from ..kit.settings import Setting
from ..state.session import Entry


@dataclass(frozen=True)
class Arrangement:
    experiment_file: str  # An experiment itself holds functions, which cannot be sent.
    origin: Scheme  # the scheme that γ was edited from
    cell: Entry
    has_run: bool  # whether the verdict knows how Explore's run went
    rise_elsewhere: str
    tab: str
    section: str
    settings: list[Setting]
