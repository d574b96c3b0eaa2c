"""The ledger: what happened and who did it, as a chain of declared entries."""
