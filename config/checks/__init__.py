"""Checks that need the whole station file."""
