"""The record: the ledger's entries, folded into the present state."""
