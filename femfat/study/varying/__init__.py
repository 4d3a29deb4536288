"""One study with some keys changed, many times over: sweeps, sizing, a better fillet, and fleets."""
