"""The user's own shape, from a .geo, STEP or mesh file → StressMap. Start at ``model.py`` and ``converging.py``."""
