"""Following a log while the tester writes it."""
