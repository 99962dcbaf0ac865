"""These modules serve the dashboard: to one person, to a class, in JupyterLab and under JupyterHub.

A seat is one open page's place on the server, with a Python kernel of its own. A server has a fixed number of seats.
"""

import sys

# jsonschema would load this if it could, and spend seconds of every start on a grammar that nothing here uses.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
