"""What the stores share: the data folder, SQLite, and room on the disk."""
