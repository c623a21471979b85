"""What a new channel plan does to the BSICs."""

from dataclasses import replace

from pyomo_cell.codes.grading import check_codes
from pyomo_cell.core.errors import counted, examples
from pyomo_cell.core.messages import Diagnostic
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.results.violations import faults_among

_REPAIR = "`pyomo-cell codes bsic` on the written plan"


def on_new_bcchs(network: Network, plan: Assignment) -> Network:
    """The cells whose channels were held keep their BSICs too."""
    cells = zip(network.with_channels(plan).cells, network.held_in_channels.tolist(), strict=True)
    planned = replace(network, cells=tuple(cell.changed(is_held=held) for cell, held in cells), only_new=False)
    return planned if network.geometry else planned.with_settings(code_reuse_distance=0)


def bsic_warnings(network: Network, plan: Assignment) -> list[str]:
    has_moved = any(list(cell.channels[:1]) != plan[cell.name][:1] for cell in network.cells)
    if has_moved and network.origin.errors_for("bsic"):
        return [
            Diagnostic(
                "BCCHs have moved, and the BSICs could not be read to see whether they clash.", fix=f"Run {_REPAIR}."
            )
        ]
    if not has_moved or all(cell.bsic is None for cell in network.cells):
        return []
    audit = check_codes(on_new_bcchs(network, plan), "bsic")
    if not (
        clashes := [fault for fault in faults_among([*audit.violations, *audit.inherited]) if len(fault.cells) > 1]
    ):
        return []
    some = examples(" and ".join(fault.cells[:2]) for fault in clashes)
    faults = f"{counted(len(clashes), 'fault')} ({some})"
    return [Diagnostic(f"On the new BCCHs, the BSICs have {faults}.", fix=f"Add --repair-bsics, or run {_REPAIR}.")]
