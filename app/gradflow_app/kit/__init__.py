"""The kit holds what every view is made of: widgets, panels, background jobs and the bridge to the browser."""

BOKEHJS_PRELOADED = "GRADFLOW_BOKEHJS_PRELOADED"  # tells a kernel that its page loads BokehJS itself
TURNS_FOLDER = "GRADFLOW_TURNS_FOLDER"  # where a class's kernels take turns
JOIN_ADDRESS = "GRADFLOW_JOIN_ADDRESS"  # where others reach the page, if they can
