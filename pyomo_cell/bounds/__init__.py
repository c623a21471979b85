"""Proven bounds: capacity, carried traffic, and the fewest channels that any plan can take."""
