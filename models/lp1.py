"""LP1 for the pyomo command: pyomo solve models/lp1.py data/hex7-lp1.dat --solver=glpk"""

from pyomo_cell.formulations import lp1

model = lp1()
