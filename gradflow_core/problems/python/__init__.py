"""These flows are made of a user's own Python functions. Start at from_energy.py or from_solver.py."""
