"""The commands that read recordings and testers' logs."""
