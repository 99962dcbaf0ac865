"""JupyterHub settings that land each student on the Gradflow dashboard. See docs/jupyterhub.md.

Who may log in, and HTTPS, depend on your site: add them below.
"""

import sys

c = get_config()  # noqa: F821

c.Spawner.cmd = [sys.executable, "-m", "gradflow_app.serve.hub"]
c.Spawner.default_url = "/voila/render/dashboard.ipynb"
c.Spawner.http_timeout = c.Spawner.start_timeout = 120  # a whole class logs in at once
c.Spawner.args = [
    "--MappingKernelManager.cull_idle_timeout=3600",
    "--MappingKernelManager.cull_connected=True",
    "--ServerApp.shutdown_no_activity_timeout=3600",
]
