"""Each tab has a folder here, with all that only it uses. Panels watch the session, and never each other."""
