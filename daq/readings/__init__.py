"""The reading log: every frame, packed and summed as it ages."""
