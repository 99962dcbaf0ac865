"""The Break it tab offers ways to look for a rise, which is a step that raises the energy."""
