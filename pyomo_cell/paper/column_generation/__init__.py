"""One linear program over the patterns of a window of channels. It gives the exact capacities, and most bounds."""
