"""`runout plan` and `runout risk`."""
