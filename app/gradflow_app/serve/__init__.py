"""Serving the dashboard: to one person, to a class, in JupyterLab and under JupyterHub."""

import sys

# jsonschema would load this if it could, and spend seconds of every start on a grammar that nothing here uses.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
