"""This package reads numbers, expressions and matrices from text. The text is untrusted, and is never run."""
