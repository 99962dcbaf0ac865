"""Record widgets as HTML elements, with the class names that ipywidgets gives them, so that our style sheets apply.

A control that nothing would answer is left out if it is a button, and is disabled if it shows a value.
"""

from html import escape
from typing import Any

import ipywidgets as widgets

from ...kit.browser import BrowserWidget
from ...kit.canvas import Canvas
from ...kit.widgets import RECORDED, is_left_out
from .drawings import Drawings
from .formulas import with_mathml
from .parts import Parts

# An element has a key, a tag and attributes, and one of: html, its children's keys, a widget's script, or a drawing.
Element = dict[str, Any]

_CONTROL = "widget-inline-hbox"
_EVERY_WIDGETS_TRAITS = {*BrowserWidget.class_trait_names(), "_esm", "_css", "_anywidget_id"}


def is_figure(widget: widgets.Widget) -> bool:
    """Tell whether `widget` stands alone, with a slider of its own. A lesson does, and so does each figure in it."""
    return "gf-root" in widget._dom_classes


class Elements:
    """This describes widgets as they are now. A widget has the same key in every picture."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._drawings = Drawings(parts)
        self._keys: dict[widgets.Widget, str] = {}
        self._found: list[Element] = []
        self._exact = True
        self.figures: list[widgets.Widget] = []  # the figures that have been met inside another
        self.scripts: list[str] = []  # the scripts of the BrowserWidgets that have been met

    def key(self, widget: widgets.Widget) -> str:
        return self._keys.setdefault(widget, f"w{len(self._keys)}")

    def choice_key(self, widget: widgets.ToggleButtons, index: int) -> str:
        return f"{self.key(widget)}.{index}"

    def picture(self, figure: widgets.Widget, exact: bool = True) -> list[int]:
        """Return the numbers of the parts for all that is on show in `figure`, except for the figures inside it."""
        self._found = []
        self._exact = exact
        self._describe(figure)
        return [self._parts.add(element) for element in self._found]

    def _child(self, widget: widgets.Widget) -> str | None:
        if is_left_out(widget):
            return None
        if is_figure(widget):
            if widget not in self.figures:
                self.figures.append(widget)
            return self.key(widget)
        return self._describe(widget)

    def _describe(self, widget: Any) -> str | None:
        """Note the elements of `widget`, and return its key, or None if the widget is left out."""
        if isinstance(widget, Canvas):
            drawing = widget.drawn()
            if drawing is None:
                return self._outer(widget, "widget-box", html="")
            return self._outer(widget, "widget-box", drawing=self._drawings.describe(drawing, self._exact))
        if isinstance(widget, widgets.Box):
            children = [key for key in map(self._child, widget.children) if key]
            return self._outer(widget, "widget-box", children=children) if children else None
        if isinstance(widget, BrowserWidget):
            traits = {name: getattr(widget, name) for name in widget.keys if name not in _EVERY_WIDGETS_TRAITS}
            if widget._esm not in self.scripts:
                self.scripts.append(widget._esm)
            return self._outer(widget, "", script=self.scripts.index(widget._esm), traits=traits)
        if isinstance(widget, widgets.HTML):
            return self._outer(widget, f"{_CONTROL} widget-html", html=_inside("widget-html-content", widget.value))
        if isinstance(widget, widgets.HTMLMath):
            content = _inside("widget-htmlmath-content", with_mathml(widget.value))
            return self._outer(widget, f"{_CONTROL} widget-htmlmath", html=content)
        if isinstance(widget, widgets.Button | widgets.ToggleButton | widgets.ToggleButtons):
            return self._buttons(widget) if RECORDED in widget._dom_classes else None
        if isinstance(widget, widgets.IntSlider):
            return self._slider(widget)
        kind, field = _fixed_field(widget)
        return self._outer(widget, f"{_CONTROL} {kind}", html=field)

    def _outer(self, widget: Any, classes: str, **content: Any) -> str:
        own = "" if isinstance(widget, BrowserWidget) else "jupyter-widgets"
        attributes = {"class": " ".join([own, classes, *widget._dom_classes]).strip()}
        layout = widget.layout.get_state(drop_defaults=True)
        rules = [f"{name.replace('_', '-')}: {value}" for name, value in layout.items() if not name.startswith("_")]
        if rules:
            attributes["style"] = "; ".join(rules)
        return self._note(self.key(widget), "div", attributes, **content)

    def _note(self, key: str, tag: str, attributes: dict[str, Any], **content: Any) -> str:
        self._found.append({"key": key, "tag": tag, "attributes": attributes, **content})
        return key

    def _buttons(self, widget: Any) -> str:
        if not isinstance(widget, widgets.ToggleButtons):
            classes = " ".join(["jupyter-widgets jupyter-button", *widget._dom_classes])
            attributes = {"class": classes, "title": widget.tooltip or ""}
            return self._note(self.key(widget), "button", attributes, html=escape(widget.description))
        choices = []
        for index, label in enumerate(widget._options_labels):
            is_chosen = index == widget.index
            classes = "widget-toggle-button jupyter-button" + (" mod-active" if is_chosen else "")
            attributes = {"class": classes, "aria-pressed": str(is_chosen).lower()}
            choices.append(self._note(self.choice_key(widget, index), "button", attributes, html=escape(label)))
        row = self._note(f"{self.key(widget)}.row", "div", {}, children=choices)
        return self._outer(widget, "widget-toggle-buttons", children=[row])

    def _slider(self, slider: widgets.IntSlider) -> str:
        """Note the elements of `slider`, and return its key.

        The input is an element by itself, since an input that was written anew would slip from under the pointer.
        """
        key = self.key(slider)
        attributes = {"type": "range", "min": slider.min, "max": slider.max, "value": slider.value}
        children = [
            self._note(f"{key}.label", "span", {"class": "widget-label"}, html=escape(slider.description)),
            self._note(f"{key}.input", "input", attributes | {"aria-label": slider.description}, html=""),
        ]
        return self._outer(slider, f"{_CONTROL} widget-slider", children=children)


def _inside(css_class: str, html: str) -> str:
    return f"<div class='{css_class}'>{html}</div>"


def _fixed_field(widget: Any) -> tuple[str, str]:
    """Return the CSS class and the HTML of a control that only shows its value."""
    name = escape(getattr(widget, "description", ""))
    label = f"<span class='widget-label'>{name}</span>"
    if isinstance(widget, widgets.Checkbox):
        ticked = " checked" if widget.value else ""
        return "widget-checkbox", f"<label><input type='checkbox' disabled{ticked}>{name}</label>"
    if isinstance(widget, widgets.Dropdown):
        option = f"<option>{escape(widget.label or '')}</option>"
        return "widget-dropdown", f"{label}<select aria-label='{name}' disabled>{option}</select>"
    if isinstance(widget, widgets.ValueWidget):
        value = escape(str(widget.value))
        return "widget-text", f"{label}<input type='text' aria-label='{name}' value='{value}' disabled>"
    raise TypeError(f"A {type(widget).__name__} cannot be recorded. Give it the class LIVE, to leave it out.")
