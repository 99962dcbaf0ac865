"""These widgets carry text and files into and out of the browser."""

from collections.abc import Callable
from typing import Any

import traitlets

from gradflow_core.limits import MAX_INPUT_BYTES

from ..kit.browser import BrowserWidget
from ..kit.widgets import beside


class CopyField(BrowserWidget):
    """This field shows read-only text with a Copy button. With `is_link`, the page's address and # come first."""

    _esm = beside(__file__, "copy_field.js")
    text = traitlets.Unicode().tag(sync=True)
    label = traitlets.Unicode().tag(sync=True)
    is_link = traitlets.Bool().tag(sync=True)


class PlotSaver(BrowserWidget):
    """These buttons save each visible plot as PNG or SVG."""

    _esm = beside(__file__, "plot_saver.js")


class FilePicker(BrowserWidget):
    """This button calls `picked` with the content of a file that the user chooses.

    ipywidgets' FileUpload silently loses a large file. This sends just enough of such a file to have it refused.
    """

    _esm = beside(__file__, "file_picker.js")
    label = traitlets.Unicode().tag(sync=True)
    most = traitlets.Int(MAX_INPUT_BYTES + 1).tag(sync=True)

    def __init__(self, label: str, picked: Callable[[bytes], None]) -> None:
        super().__init__(label=label)
        self._picked = picked

    def heard_file(self, message: dict[str, Any]) -> None:
        self._picked(b"".join(message["buffers"]))


class PasteBox(BrowserWidget):
    """This text area has a button that calls `submitted`. Like FilePicker, it cuts input just past the size limit."""

    _esm = beside(__file__, "paste_box.js")
    label = traitlets.Unicode().tag(sync=True)
    example = traitlets.Unicode().tag(sync=True)
    most = traitlets.Int(MAX_INPUT_BYTES + 1).tag(sync=True)

    def __init__(self, label: str, example: str, submitted: Callable[[str], None]) -> None:
        super().__init__(label=label, example=example)
        self._submitted = submitted

    def heard_text(self, message: dict[str, Any]) -> None:
        self._submitted(message["text"])
