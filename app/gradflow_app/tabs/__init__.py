"""One folder or module for each tab, with all that only it uses. Panels watch the session, never each other."""
