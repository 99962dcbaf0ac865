"""The Converge tab has two sections: a study of the user's scheme, and the paper's tables."""

from collections.abc import Callable

from ...kit.panel import Switcher, View
from ...state.session import Session
from .paper_tables import PaperTables
from .study import Converge


def converge_sections(session: Session) -> Switcher:
    makers: dict[str, Callable[[], View]] = {
        "Your scheme": lambda: Converge(session),
        "The paper's tables": lambda: PaperTables(session),
    }
    return Switcher(makers, "gf-sections", with_bar=True)
