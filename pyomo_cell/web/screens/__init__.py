"""The page, and a module for each of its steps."""
