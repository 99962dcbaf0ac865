"""A request says what a page is to show, as plain data that can be sent to the process that records it."""

import math
from dataclasses import dataclass

from ..kit.dial import GAMMA
from ..state.session import Entry
from .arrangement import Arrangement


@dataclass(frozen=True)
class OfExperiment:
    """The page shows the dashboard as it opens on an experiment's file."""

    file: str
    cell: Entry | None = None  # the entry of γ that the slider moves; by default the first that was edited


@dataclass(frozen=True)
class OfDemo:
    index: int  # in the Gallery


@dataclass(frozen=True)
class OfLesson:
    index: int


@dataclass(frozen=True)
class OfGallery:
    """The page shows the Gallery's cards, each a link to one of these `addresses`."""

    addresses: tuple[str, ...]


Subject = Arrangement | OfExperiment | OfDemo | OfLesson | OfGallery


@dataclass(frozen=True)
class Request:
    subject: Subject
    title: str
    slider: str = GAMMA  # the key of the slider to record
    navigation: str = ""  # HTML for the top of the page
    ending: str = ""  # HTML for the end of a page that is read to its end
    repository: str = ""  # the address at which a reader can get Gradflow
    seconds: float = math.inf  # the time that the recording may take
