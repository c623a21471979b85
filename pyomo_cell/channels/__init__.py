"""Plans of channels: their checker, the Block, the bounds, the objectives, and a run that brings them together."""
