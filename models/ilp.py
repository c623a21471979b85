"""ILP for the pyomo command: pyomo solve models/ilp.py data/hex7-ilp.dat --solver=glpk"""

from pyomo_cell.formulations import ilp

model = ilp()
