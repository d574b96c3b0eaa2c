"""When an interlock trips, and what it holds until a person resets it."""
