"""From grids to a network."""
