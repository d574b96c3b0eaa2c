"""Test plans: how many specimens, for how long, and at what risk."""
