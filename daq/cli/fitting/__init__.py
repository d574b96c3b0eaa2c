"""`runout fit`."""
