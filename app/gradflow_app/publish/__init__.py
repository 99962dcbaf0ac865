"""These modules make pages that need no Python. They move a view's slider, keep what the view shows, and replay it.

    ../recording/                       says what to record and whether that is affordable, and starts a process
    build.py                            runs in that process: it sets up the view, and returns its page
    recorder.py  stops.py               drive the view; they know widgets, sliders and Play, and no view by name
    scenes/                             keeps the widgets, formulas and plots that the view shows
    document.py  replay.js              are the HTML file, and the script in it
    about.py                            writes the line that says the page is a recording
    experiment_files.py  site.py        choose the pages of `gradflow publish`, and link them
    folder.py                           puts those pages on the disk

No drawing, wording or mathematics has a second copy here.
"""
