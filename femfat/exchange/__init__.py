"""Maps to files that other programs open, and maps from other solvers' results."""
