"""The risk file."""
