"""The ChannelBlock for Pyomo models, and its expressions."""
