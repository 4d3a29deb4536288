"""Result → files, pictures and a page."""
