"""Judging finished tests from their logs alone, with no station file."""
