"""The logs that testers and data loggers write."""
