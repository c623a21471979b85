"""Proven bounds on the span, the interference, the retunes and the carried traffic."""
