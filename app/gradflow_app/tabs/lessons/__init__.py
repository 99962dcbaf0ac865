"""The Lessons tab: the reader, the questions, and the figures that only lessons show."""
