"""One model for all that needs a person. Its state is folded from the ledger, so it survives anything."""
