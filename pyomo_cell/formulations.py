"""The paper's five models as Pyomo AbstractModels, and `instance` to fill one from a network."""

from pyomo_cell.paper.models.data import instance, model_data
from pyomo_cell.paper.models.ilp import ilp
from pyomo_cell.paper.models.lp1 import lp1
from pyomo_cell.paper.models.lp2 import lp2
from pyomo_cell.paper.models.lp3 import lp3
from pyomo_cell.paper.models.lp4 import lp4

__all__ = ["ilp", "instance", "lp1", "lp2", "lp3", "lp4", "model_data"]
