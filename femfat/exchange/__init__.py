"""Maps to files that other programs open."""
