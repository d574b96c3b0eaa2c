"""A blood pump in its loop."""
