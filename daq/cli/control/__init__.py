"""The commands that write to instruments."""
