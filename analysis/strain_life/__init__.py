"""Strain-life and stress-life curves, and the strength that they show."""
