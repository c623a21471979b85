"""Channels on a live network: audits that grade each violation, and plans that repair only the faults."""
