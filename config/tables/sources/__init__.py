"""From a file's bytes to rows of cells. Nothing here knows what a table is about."""
