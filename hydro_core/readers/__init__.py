"""Time series from the files and databases that utilities have."""
