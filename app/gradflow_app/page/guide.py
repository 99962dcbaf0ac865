"""The guide is the line under the tabs. It shows the page's purpose, a shared title, or a demonstration's caption."""

from collections.abc import Callable, Sequence
from html import escape

from gradflow_core import Experiment

from ..dialogs.gallery.demo import Demo
from ..kit.panel import View
from ..kit.widgets import box, button, html, set_class, set_visible
from ..words.glossary import PAPER, term

_PURPOSE = (
    f"A ball goes downhill in steps, made of {term('stage', 'stages')} that a matrix {term('γ')} mixes. "
    f"<b>Change γ: when can its {term('energy')} go up?</b> <span class='gf-credit'>Paper: {PAPER}</span>"
)

_TOUR_STEP = 0.04  # With the flow's own step, the parabolas would be too small to see from the back of a hall.
TOUR = (
    Demo(
        "One step",
        "This step is three backward Euler solves. Each pushes a purple parabola up until it touches the landscape, "
        "and γ says where its centre v is. With the paper's γ, no step can raise the energy.",
        k=_TOUR_STEP,
    ),
    Demo(
        "One entry changed",
        "The top entry of γ is now 2, not 5. Stage 1 is held more loosely, so it jumps further. The check beside γ "
        "fails, and the ball runs ahead of the true one. But it still only goes down.",
        changes={(1, 0): "2"},
        k=_TOUR_STEP,
        run_leads=True,
    ),
    Demo(
        "Its worst case",
        "Stage 1 jumps into a valley. Then U₀, whose weight is negative, pushes each centre v on beyond the last "
        "stage, like momentum. Stages 2 and 3 follow it uphill, and the step ends higher than it began.",
        changes={(1, 0): "2"},
        k=_TOUR_STEP,
        plays=True,
    ),
    Demo(
        "Your turn",
        "Drag the slider under γ out of the green, or click another entry to try. Next goes on to the Gallery.",
        invites_edits=True,
    ),
)


def _gallery() -> Sequence[Demo]:
    """Return the entries of the Gallery, which the first screen does not import."""
    from ..dialogs.gallery.entries import DEMOS

    return DEMOS


class Guide(View):
    """The guide leads through the tour or the Gallery, and calls `open_demo` to show each demonstration.

    kit/bridge.js presses its Back and Next buttons for the keys of a lecturer's clicker.
    """

    def __init__(self, open_demo: Callable[[Demo], None]) -> None:
        super().__init__("gf-guide")
        self._open_demo = open_demo
        self._demos: Sequence[Demo] = ()  # the list that is being gone through, if any
        self._index = 0
        self._place: tuple[str, ...] = ("Explore",)
        self._experiment: Experiment | None = None
        self._text = html("gf-grow")
        self._start = button("Show me", lambda: self._go_to(TOUR, 0), "gf-primary gf-tour")
        self._back = button("Back", lambda: self._turn(-1), "gf-back", "Page Up, or the left arrow")
        self._next = button("Next", lambda: self._turn(1), "gf-primary gf-next", "Page Down, or the right arrow")
        self._turns = box("gf-row gf-nowrap", button("Done", self.close), self._back, self._next)
        self.children = [self._text, self._start, self._turns]

    def show_demo(self, demo: Demo) -> None:
        """Open `demo`. If it is an entry of the Gallery, Back and Next lead to the other entries."""
        demos = _gallery() if demo in _gallery() else (demo,)
        self._go_to(demos, demos.index(demo))

    def _go_to(self, demos: Sequence[Demo], index: int) -> None:
        """Open one of the `demos`, from which Back and Next then lead to the others."""
        self._demos = demos
        self._index = index
        self._open_demo(demos[index])
        self._show()

    def close(self) -> None:
        self._demos = ()
        self._show()

    def follow(self, experiment: Experiment, place: tuple[str, ...]) -> None:
        """Note what the page now shows. `place` is the tab, with its section if that is not the first."""
        self._experiment = experiment
        self._place = place
        self._show()

    @property
    def caption_holds(self) -> bool:
        """Return whether the page is as the open demonstration left it."""
        if not self._demos:
            return False
        demo = self._demos[self._index]
        return self._place == demo.place and (demo.invites_edits or self._experiment == demo.experiment)

    def _turn(self, by: int) -> None:
        if 0 <= self._index + by < len(self._demos):
            self._go_to(self._demos, self._index + by)
        elif by > 0 and self._demos is TOUR:
            self._go_to(_gallery(), 0)

    def _show(self) -> None:
        title = self._experiment.title if self._experiment else ""
        asks_question = not (self._demos or title) and self._place == ("Explore",)
        if self._demos:
            text = self._caption()
        else:
            text = _PURPOSE if asks_question else f"<b class='gf-title'>{escape(title)}</b>"
        self._text.value = f"<div role='status'>{text}</div>"
        self._back.disabled = self._index == 0
        self._next.disabled = self._index == len(self._demos) - 1 and self._demos is not TOUR
        set_visible(self._start, asks_question)
        set_visible(self._turns, bool(self._demos))
        set_class(self, "gf-plays", bool(self._demos) and self._demos[self._index].plays)
        set_class(self, "gf-resting", asks_question)
        set_visible(self, self._place[0] != "Lessons" and bool(self._demos or title or asks_question))

    def _caption(self) -> str:
        """Return the open demonstration's caption as HTML.

        After an edit its sentence may be false. The sentence is then hidden but keeps its room, so no control moves.
        """
        demo = self._demos[self._index]
        count = f"<span class='gf-muted'>{self._index + 1}/{len(self._demos)}</span>"
        looks = "" if self.caption_holds else "gf-withdrawn"
        return f"{count} <b>{escape(demo.title)}.</b> <span class='{looks}'><span>{escape(demo.watch)}</span></span>"
