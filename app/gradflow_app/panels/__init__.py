"""Panels. Each draws from the session and none talks to another."""
