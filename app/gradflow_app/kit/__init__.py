"""The parts that every panel is made of: controls, plots, background jobs and the bridge to the browser."""
