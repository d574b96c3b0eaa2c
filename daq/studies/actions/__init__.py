"""What people put on the record."""
