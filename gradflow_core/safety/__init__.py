"""Which energies a γ is safe for, and the landscapes on which it is not."""
