"""The reading of logs that are text, whatever their format: lines, cells, numbers and times."""
