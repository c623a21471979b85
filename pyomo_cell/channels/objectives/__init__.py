"""What a plan can aim at. To add an objective, write its module and name it here."""

from pyomo_cell.channels.objectives.base import Objective
from pyomo_cell.channels.objectives.interference import Interference
from pyomo_cell.channels.objectives.retunes import Retunes
from pyomo_cell.channels.objectives.span import Span
from pyomo_cell.channels.objectives.traffic import Traffic
from pyomo_cell.core.errors import InputError, require_choice
from pyomo_cell.core.messages import Diagnostic
from pyomo_cell.network.network import Network

__all__ = ["INTERFERENCE", "OBJECTIVES", "SPAN", "Objective"]

SPAN, INTERFERENCE = Span(), Interference()
OBJECTIVES: dict[str, Objective] = {
    objective.name: objective for objective in (SPAN, INTERFERENCE, Traffic(), Retunes())
}


def objective_for(network: Network, name: str | None, method: str, max_retunes: int | None) -> Objective:
    """The one named, or the default, if the network has what it needs."""
    name = name or (INTERFERENCE if network.settings.band and method != "paper" else SPAN).name
    require_choice("objective", name, OBJECTIVES)
    fault = OBJECTIVES[name].lack(network)
    if method == "paper" and OBJECTIVES[name] is not SPAN:
        fault = Diagnostic(f"The paper's method cannot honour the objective '{name}'.", fix="Use --method best.")
    if not fault and max_retunes is not None and network.current_plan is None and method != "paper":
        fault = Diagnostic("A limit on retunes needs a current plan.", fix="Fill in the channels column.")
    if fault:
        raise InputError(fault.message, fix=fault.fix, at=network.name)
    return OBJECTIVES[name]
