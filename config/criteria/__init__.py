"""What a study freezes of a bench."""
