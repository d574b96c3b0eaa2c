"""The commands that decide on a study, and report it."""
