"""The monitors, following the reading log into the ledger."""
