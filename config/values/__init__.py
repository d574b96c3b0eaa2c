"""The types of single values: quantities, units, addresses and secrets."""
