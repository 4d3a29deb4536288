"""Model → StressMap, by finite elements. Nothing here knows a part by name."""
