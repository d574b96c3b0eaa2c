"""Who may read the page and act through it."""
