"""These modules ask another process to record a view. That process runs publish/build.py."""
