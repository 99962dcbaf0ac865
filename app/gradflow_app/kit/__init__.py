"""What every view is made of: widgets, panels, background jobs and the bridge to the browser."""

BOKEHJS_PRELOADED = "GRADFLOW_BOKEHJS_PRELOADED"  # tells a kernel that its page loads BokehJS itself
JOIN_ADDRESS = "GRADFLOW_JOIN_ADDRESS"  # and where others reach that page, if they can
