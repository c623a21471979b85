"""LP2 for the pyomo command: pyomo solve models/lp2.py data/hex7-lp2.dat --solver=glpk"""

from pyomo_cell.formulations import lp2

model = lp2()
