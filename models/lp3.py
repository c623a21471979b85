"""LP3 for the pyomo command: pyomo solve models/lp3.py data/hex7-lp3.dat --solver=glpk"""

from pyomo_cell.formulations import lp3

model = lp3()
