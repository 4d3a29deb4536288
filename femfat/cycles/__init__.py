"""Series → cycles: at once, in pieces, or condensed."""
