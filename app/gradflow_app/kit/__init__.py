"""What every view is made of: widgets, panels, background jobs and the bridge to the browser."""

BOKEHJS_PRELOADED = "GRADFLOW_BOKEHJS_PRELOADED"  # tells a kernel that its page loads BokehJS itself
