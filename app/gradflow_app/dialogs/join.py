"""The Join dialog shows the address at which students join, as a QR code for the projector."""

from html import escape

import segno

from ..kit.panel import View
from ..kit.widgets import html


class Join(View):
    def __init__(self, address: str) -> None:
        super().__init__("gf-column gf-join")
        code = segno.make(address, micro=False).svg_data_uri(light="#fff", omitsize=True)
        self.children = [html(value=f'<img alt="The address as a QR code" src="{code}"><p>{escape(address)}</p>')]
