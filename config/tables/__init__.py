"""Every table that a user brings."""
