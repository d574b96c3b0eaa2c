"""A study's report, from the ledger."""
