"""Material constants and fatigue curves."""
