"""Read a view as its user does: its visible words, and the numbers in its visible plots. No browser is needed."""

import re
from html import unescape

import ipywidgets as widgets
import numpy as np

from gradflow_app.plots.plot import Plot


def visible(widget):
    """`widget` and everything in it that is not hidden, in the order of the page."""
    if "gf-hidden" in getattr(widget, "_dom_classes", ()):
        return
    yield widget
    for child in getattr(widget, "children", ()):
        yield from visible(child)


def having(view, css_class):
    return [widget for widget in visible(view) if css_class in getattr(widget, "_dom_classes", ())]


def words(view):
    """The visible text, without its markup."""
    parts = [widget.value for widget in visible(view) if isinstance(widget, widgets.HTML | widgets.HTMLMath)]
    spaced = re.sub(r"</(p|div|td|th|tr)>|<br>|<span class='gf-key'", r" \g<0>", " ".join(parts))
    return " ".join(unescape(re.sub(r"<[^>]*>", "", spaced)).split())


def press(view, label):
    """Click the one visible button with this label."""
    kinds = widgets.Button | widgets.ToggleButton
    (button,) = [widget for widget in visible(view) if isinstance(widget, kinds) and widget.description == label]
    if isinstance(button, widgets.ToggleButton):
        button.value = not button.value
    else:
        button.click()


def plots(view):
    return [widget for widget in visible(view) if isinstance(widget, Plot)]


def drawn(view, css_class, label):
    """The x and y of the first series whose label starts so, in the first visible plot of that class."""
    plot = next(plot for plot in plots(view) if css_class in plot._dom_classes)
    for series in plot._series:
        if series.filled and (series.label or series.renderer.name or "").startswith(label):
            return np.asarray(series.source.data["x"]), np.asarray(series.source.data["y"])
    raise LookupError(f"“{plot.title}” shows no series called “{label}”.")
