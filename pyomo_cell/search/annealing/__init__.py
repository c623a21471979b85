"""Simulated annealing on a cost that is a sum over pairs of transceivers."""
