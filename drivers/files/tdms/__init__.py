"""The reading of TDMS files."""
