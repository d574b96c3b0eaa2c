"""Maxima and roots of many problems at once."""
