"""A live twin: a study's hot spots as an FMI unit. `building` makes one; the other modules run inside it."""
