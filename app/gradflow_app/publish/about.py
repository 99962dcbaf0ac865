"""The line on a published page that says it is a recording, and how to get the live app on the same experiment."""

from html import escape
from urllib.parse import quote

from gradflow_core import Experiment, storage

from ..serve.environment import USUAL_PORT
from .document import notices


def about_html(what_works: str, subject: str, link: str, experiment: Experiment | None = None) -> str:
    """`link` follows the # in the live address of `subject`. If it is too long, `experiment` is given as a file."""
    if experiment is None or len(link) <= storage.MAX_LINK_TOKEN:
        address = escape(f"http://127.0.0.1:{USUAL_PORT}/#{link}")
        opening = f"open <a href='{address}' target='_blank' rel='noopener'>{subject}</a>"
        by_hand = f"<p>Then open this address:</p><p><code>{address}</code></p>"
    else:
        file = storage.to_json(experiment)
        source = f"href='data:application/json,{quote(file)}' download='experiment.gradflow.json'"
        opening = f"open <a {source}>this file</a> under Share"
        by_hand = f"<p>Then save this text as a file, and open it under Share:</p><p><code>{escape(file)}</code></p>"
    how = (
        "<p>With Python 3.11 or later, run <code>python run.py</code> in a copy of Gradflow's repository. "
        f"It installs the rest, and starts the app on your computer.</p>{by_hand}"
    )
    return (
        f"This is a recording: {escape(what_works)}. For the live app, start Gradflow and {opening}. "
        f"<details><summary>How</summary><div tabindex='0'>{how}</div></details> "
    )


def notices_html() -> str:
    return f"<details><summary>Notices</summary><div tabindex='0'><pre>{escape(notices())}</pre></div></details>"
