"""Strain gauges on a StressMap: what they read under given loads, and the loads that their readings imply."""
