"""Life distributions from censored data: fits, bounds and acceleration."""
