"""Backup, restore and salvage of the stores."""
