"""LP4 for the pyomo command: pyomo solve models/lp4.py data/hex7-lp4.dat --solver=glpk"""

from pyomo_cell.formulations import lp4

model = lp4()
