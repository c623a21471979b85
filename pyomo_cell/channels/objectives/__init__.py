"""What a plan can aim at. To add an objective, write its module and name it here."""

from pyomo_cell.channels.objectives.base import Objective
from pyomo_cell.channels.objectives.interference import Interference
from pyomo_cell.channels.objectives.retunes import Retunes
from pyomo_cell.channels.objectives.span import Span
from pyomo_cell.channels.objectives.traffic import Traffic

__all__ = ["INTERFERENCE", "OBJECTIVES", "SPAN", "Objective"]

SPAN, INTERFERENCE = Span(), Interference()
OBJECTIVES: dict[str, Objective] = {
    objective.name: objective for objective in (SPAN, INTERFERENCE, Traffic(), Retunes())
}
