"""The Break it tab: ways to look for a rise."""
