"""`runout verify`: the ledger and the readings, checked again."""
