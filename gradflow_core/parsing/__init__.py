"""Numbers, expressions and matrices from text. The text is untrusted: it is read here, and never run."""
