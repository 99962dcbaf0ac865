"""These modules draw stages and steps on a landscape, which is the graph of a point's energy."""
