"""The station file, a module for each section."""
