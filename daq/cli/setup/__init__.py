"""The commands that set a station up, and try it."""
