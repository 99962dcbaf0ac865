"""Tests of the real page. As a package, they can share one browser and one server."""
