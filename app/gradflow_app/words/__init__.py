"""These modules put numbers and terms into words, for the page and the command line alike."""
