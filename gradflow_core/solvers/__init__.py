"""How a stage is found: on a line, in the plane, among wells, for a field. Solvers take functions and arrays."""
