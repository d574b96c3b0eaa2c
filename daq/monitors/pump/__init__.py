"""A blood pump in its loop."""

POSITION = "1"
"""A loop has only this one."""
