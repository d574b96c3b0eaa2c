"""Programs, interlocks, and the one gate that every write to an instrument passes."""
