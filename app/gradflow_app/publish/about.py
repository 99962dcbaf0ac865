"""Write the line that says a page is a recording, and how to open the same experiment in the live app."""

from html import escape
from urllib.parse import quote

from gradflow_core import Experiment, storage

from ..serve.environment import USUAL_PORT
from .document import notices


def about_html(what_moves: str, link: str, repository: str, experiment: Experiment | None = None) -> str:
    """Return the line's HTML.

    `link` follows the # in the live page's address. If it is too long, `experiment` is offered as a file instead.
    """
    if experiment is None or len(link) <= storage.MAX_LINK_TOKEN:
        address = escape(f"http://127.0.0.1:{USUAL_PORT}/#{link}")
        opening = f"<a href='{address}' target='_blank' rel='noopener'>open it there</a>"
        by_hand = f"<p>Then open this address:</p><p><code>{address}</code></p>"
    else:
        file = storage.to_json(experiment)
        source = f"href='data:application/json,{quote(file)}' download='experiment.gradflow.json'"
        opening = f"open <a {source}>its file</a> under Share"
        by_hand = f"<p>Then save this text as a file, and open it under Share:</p><p><code>{escape(file)}</code></p>"
    where = "Gradflow's repository"
    if repository:
        where = f"<a href='{escape(repository)}' target='_blank' rel='noopener'>{where}</a>"
    how = (
        f"<p>With Python 3.11 or later, run <code>python run.py</code> in a copy of {where}. "
        f"It installs the rest, and starts the app on your computer.</p>{by_hand}"
    )
    return (
        f"This is a recording: {escape(what_moves)}. To change more, start the live app and {opening}. "
        f"<details><summary>How</summary><div tabindex='0'>{how}</div></details> "
    )


def notices_html() -> str:
    return f"<details><summary>Notices</summary><div tabindex='0'><pre>{escape(notices())}</pre></div></details>"
