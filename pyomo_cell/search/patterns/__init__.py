"""Plans that are built rather than searched for."""
