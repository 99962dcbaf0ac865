"""The Break it tab has four sections: one step up close, the map of γ, the linear picture, and the rivals."""

from collections.abc import Callable

from ...kit.panel import Switcher, View
from ...state.session import Session
from .counterexample import Counterexample
from .linear import Linear
from .map import Map
from .proof import Proof
from .rivals import Rivals


class ProofOrCounterexample(Switcher):
    """This view shows the proof while the scheme is certified, and its worst case while it is not."""

    def __init__(self, session: Session) -> None:
        super().__init__({"proof": lambda: Proof(session), "counterexample": lambda: Counterexample(session)})
        self._session = session
        session.watch(self._follow)
        self._follow()

    @property
    def _certified(self) -> bool:
        return self._session.experiment.scheme.stability.certified

    @property
    def uses(self) -> tuple[str, ...]:  # type: ignore[override]
        return ("scheme", "flow") if self._certified else ("scheme",)

    def _follow(self) -> None:
        wanted = "proof" if self._certified else "counterexample"
        if wanted != self.bar.value or wanted not in self.views:
            self.choose(wanted)


def break_it_sections(session: Session) -> Switcher:
    makers: dict[str, Callable[[], View]] = {
        "Stage by stage": lambda: ProofOrCounterexample(session),
        "Map": lambda: Map(session),
        "Linear picture": lambda: Linear(session),
        "Rivals": lambda: Rivals(session),
    }
    return Switcher(makers, "gf-sections", with_bar=True)
