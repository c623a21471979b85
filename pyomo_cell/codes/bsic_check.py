"""What a new channel plan does to the BSICs."""

from pyomo_cell.codes.checker import check_codes
from pyomo_cell.core.errors import counted, examples
from pyomo_cell.network.network import Assignment, Network

_REPAIR = "`pyomo-cell codes bsic` on the written plan"


def bsic_warnings(network: Network, plan: Assignment) -> list[str]:
    has_moved = any(list(cell.channels[:1]) != plan[cell.name][:1] for cell in network.cells)
    if has_moved and network.errors_for("bsic"):
        return [f"BCCHs have moved, and the BSICs could not be read to see whether they clash. Run {_REPAIR}."]
    if not has_moved or all(cell.bsic is None for cell in network.cells):
        return []
    settings = {} if network.geometry else {"code reuse distance": 0}
    audit = check_codes(network.with_channels(plan).with_settings(settings), "bsic")
    if not (clashes := [fault for fault in (*audit.violations, *audit.inherited) if len(fault.cells) > 1]):
        return []
    some = examples(" and ".join(fault.cells[:2]) for fault in clashes)
    return [f"On the new BCCHs, the BSICs have {counted(len(clashes), 'fault')} ({some}). Repair them with {_REPAIR}."]
