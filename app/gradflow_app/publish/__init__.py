"""Pages that need no Python: a view is driven through a slider's values, and what it shows is kept and replayed.

    request.py  cost.py  process.py     what to record, whether that is affordable, and a process to do it in
    build.py                            in that process: sets up the view, and returns its page
    recorder.py  stops.py               drive the view; they know widgets, sliders and Play, and no view by name
    elements.py  formulas.py            what is kept of a widget, and of a formula
    drawings.py                         what is kept of a plot
    parts.py  arrays.py                 where all that is kept
    document.py  replay.js              the HTML file, and the script in it
    about.py                            the line that says what a page is
    files.py  site.py  folder.py        the pages of `gradflow publish`, and how they reach the disk

No drawing, wording or mathematics has a second copy here.
"""
