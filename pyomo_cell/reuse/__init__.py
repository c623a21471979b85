"""Independent sets and windows: the ways in which cells can share one channel, or a few in a row."""
