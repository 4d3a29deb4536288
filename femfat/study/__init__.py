"""The study file, and what drives the chain from it."""
