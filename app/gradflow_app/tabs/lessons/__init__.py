"""The Lessons tab shows the notebooks. This package also holds their questions, and figures that only they use."""
