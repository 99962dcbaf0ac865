"""These functions make plain widgets in the app's style. Their looks and layout are CSS classes in style/."""

import re
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from gradflow_core import InputError
from gradflow_core.notation import to_float
from gradflow_core.parsing.matrices.nesting import BETWEEN_ENTRIES, is_group, split
from gradflow_core.parsing.numbers import to_fraction

from .loop import on_home_loop

# These two CSS classes are for published pages, which also leave out plain buttons, since nothing would answer them.
LIVE = "gf-live"  # a widget or a sentence that needs Python, and is left out
RECORDED = "gf-recorded"  # a button, or a row of choices, whose effect is recorded


class _Assigning(threading.local):
    """`now` says whether this thread is inside `assign`. A user's change on another thread must still be heard."""

    now = False


_assigning = _Assigning()


def beside(module_file: str, name: str) -> str:
    """Return the text of the file `name` in the folder of `module_file`."""
    return (Path(module_file).parent / name).read_text(encoding="utf-8")


@cache
def shared_layout() -> widgets.Layout:
    """Return the one Layout that widgets share. Each would otherwise open its own, and the browser would load all."""
    return widgets.Layout()


@cache
def _shared_style(kind: Any) -> dict[str, Any]:
    """Return the argument that shares one Style model among all widgets of this kind, if the kind has a style."""
    trait = kind.class_traits().get("style")
    return {"style": trait.klass()} if trait else {}


def styled(kind: Any, classes: str = "", **traits: Any) -> Any:
    return kind(layout=shared_layout(), _dom_classes=tuple(classes.split()), **_shared_style(kind), **traits)


def box(classes: str, *children: widgets.Widget) -> widgets.Box:
    return styled(widgets.Box, classes, children=children)


def html(classes: str = "", value: str = "") -> widgets.HTML:
    return _text(widgets.HTML, classes, value)


def math_html(classes: str = "", value: str = "") -> widgets.HTMLMath:
    """Return a widget that typesets LaTeX. Give it only what we wrote or sympy printed, never a user's own text."""
    return _text(widgets.HTMLMath, classes, value)


def _text(kind: Any, classes: str, value: str) -> Any:
    """Return a text widget of this `kind`. One with the class gf-note takes no room while it is empty.

    The class gf-empty marks an empty note, since WebKit does not match :empty again when the text arrives.
    """
    made = styled(kind, classes, value=value)
    if "gf-note" in classes.split():
        set_class(made, "gf-empty", not value)
        made.observe(lambda _: set_class(made, "gf-empty", not made.value), "value")
    return made


def button(label: str, action: Callable[[], object], classes: str = "", tooltip: str = "") -> widgets.Button:
    control = styled(widgets.Button, classes, description=label, tooltip=tooltip)
    control.on_click(on_home_loop(lambda _: action()))
    return control


def control(
    kind: Callable[..., Any], label: str, changed: Callable[[], object] | None = None, classes: str = "", **traits: Any
) -> Any:
    """Return a labelled input. It calls `changed` after the user's changes, but not after those of `assign`."""
    made = styled(kind, classes, description=label, **traits)
    if changed:
        heard = on_home_loop(changed)

        def unless_assigned(_: object) -> None:
            if not _assigning.now:
                heard()

        made.observe(unless_assigned, "value")
    return made


def text_field(
    label: str, changed: Callable[[], object] | None = None, classes: str = "", value: str = ""
) -> widgets.Text:
    return control(widgets.Text, label, changed, classes, value=value, continuous_update=False)


def assign(widget: widgets.Widget, **traits: Any) -> None:
    """Set traits from code, in the order given, without calling a control's `changed`."""
    before = _assigning.now
    _assigning.now = True
    try:
        for name, value in traits.items():
            setattr(widget, name, value)
    finally:
        _assigning.now = before


def set_class(widget: widgets.DOMWidget, name: str, present: bool) -> None:
    if present:
        widget.add_class(name)
    else:
        widget.remove_class(name)


def set_visible(widget: widgets.DOMWidget, visible: bool) -> None:
    set_class(widget, "gf-hidden", not visible)


def is_left_out(widget: widgets.Widget) -> bool:
    """Return whether a published page leaves `widget` out, because it is hidden or needs Python."""
    return "gf-hidden" in widget._dom_classes or LIVE in widget._dom_classes


def on_show(
    widget: widgets.Widget, until: Callable[[widgets.Widget], bool] = lambda _: False
) -> Iterator[widgets.Widget]:
    """Yield `widget` and all within it, in the order of the page, except what `is_left_out` or `until` rejects."""
    if is_left_out(widget) or until(widget):
        return
    yield widget
    for child in getattr(widget, "children", ()):
        yield from on_show(child, until)


def number_in(text: str, name: str) -> float:
    return to_float(to_fraction(text, name))


def numbers_in(text: str, name: str) -> list[float]:
    text = text.strip()
    if is_group(text):
        text = text[1:-1].strip()  # The brackets around the list are dropped.
    separator = "," if "," in text else BETWEEN_ENTRIES
    parts = split(text, separator)
    return [number_in(part, name) for part in parts if part.strip()]


def table(header: Sequence[str], rows: Iterable[Sequence[str]], classes: str = "") -> str:
    """Return an HTML table. The cells are HTML, and the first of each row is that row's heading.

    With the class gf-stacks, a narrow table wraps its rows.
    """
    head = "".join(f"<th scope='col'>{cell}</th>" for cell in header)
    labels = [re.sub("<[^>]*>", "", cell) for cell in header[1:]]
    body = ""
    for heading, *values in rows:
        cells = [f"<td data-label='{label}'>{value}</td>" for label, value in zip(labels, values, strict=False)]
        body += f"<tr><th scope='row'>{heading}</th>{''.join(cells)}</tr>"
    return f"<table class='gf-table {classes}'><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def mark(good: bool, text: str = "") -> str:
    if good:
        return f"<span class='gf-good'>✓ {text}</span>"
    return f"<span class='gf-bad'>✗ {text}</span>"


class Notice(widgets.HTML):
    """A notice is a line for a message about the controls beside it. It takes no room while empty."""

    def __init__(self, classes: str = "") -> None:
        looks = {"layout": shared_layout(), **_shared_style(widgets.HTML)}
        super().__init__(_dom_classes=("gf-notice", *classes.split()), **looks)

    def say(self, text: str, error: bool = True, advice: str = "") -> None:
        """Show `text`, or nothing if it is empty. `advice` follows, except on a published page, where it is no use."""
        message = escape(text)
        if advice:
            message += f" <span class='{LIVE}'>{escape(advice)}</span>"
        if not text:
            self.value = ""
        elif error:
            self.value = f"<div role='alert' class='gf-error'>{message}</div>"
        else:
            self.value = f"<div role='status' class='gf-info'>{message}</div>"

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Show an InputError from the block, or else clear the last message."""
        self.say("")
        try:
            yield
        except InputError as error:
            self.say(str(error))
