"""These modules hold the plots that more than one view draws, and the animations of a run."""
