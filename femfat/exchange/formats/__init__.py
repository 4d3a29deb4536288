"""A reader for each format of FE results."""
