"""Serving the dashboard: to one person, to a class, in JupyterLab and under JupyterHub."""
