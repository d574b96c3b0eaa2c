"""Keeps each study's outlook current, in another process."""
