"""The tables of a study that describe a hydro plant, and the events and findings that they become."""
