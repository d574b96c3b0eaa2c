"""The commands for work at the bench."""
