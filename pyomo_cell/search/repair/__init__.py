"""The search for a plan that breaks no rule, within a range of slots.

A move takes a group that is in trouble and re-plans all its transceivers at once, optimally, by dynamic
programming. What it minimises is learnt: each time a conflict survives a move, that pair of groups weighs
more, and so does that slot for that group. Old weights fade.
"""

from pyomo_cell.search.repair.search import CAREFUL, LOOSE, STEADY, Repair
from pyomo_cell.search.repair.state import RepairParameters

__all__ = ["CAREFUL", "LOOSE", "STEADY", "Repair", "RepairParameters"]
