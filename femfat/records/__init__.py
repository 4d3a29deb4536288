"""File → Record."""
