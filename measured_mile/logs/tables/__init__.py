"""Tables as logs: a row for each time and a column for each signal."""
