"""What Pyomo gains: the command `pyomo cell`, and the solver `cell`."""
