"""Matching the names in a plan that comes from elsewhere with a network's cells."""

import re
from collections.abc import Collection, Mapping
from typing import TypeVar

from pyomo_cell.core.errors import InputError
from pyomo_cell.network.stated import StatedNetwork

Entry = TypeVar("Entry")


def without_antennas(network: StatedNetwork, plan: Mapping[str, Entry]) -> dict[str, Entry]:
    """A plan may name a cell's further antennas too, as "A (2)" or by their own names. They must agree with it."""
    if all(name in network.index for name in plan):
        return dict(plan)
    cell_of = {antenna.name: cell.name for cell in network.cells for antenna in cell.other_antennas}
    kept = {}
    for name, entry in plan.items():
        cell = None
        if name not in network.index:
            without_its_number = re.sub(r" \(\d+\)$", "", name)
            cell = cell_of.get(without_its_number, cell_of.get(name))
        if cell is None or cell not in plan:
            kept[cell or name] = entry
        elif str(entry) != str(plan[cell]):
            raise InputError(
                f"The plan has {plan[cell]} for cell {cell}, and {entry} for its antenna {name}.",
                fix="Give both the same.",
                at=network.name,
            )
    return kept


def is_numbered_by(network: StatedNetwork, names: Collection[str]) -> bool:
    """Whether a plan has row numbers in place of its names, as for a sheet in which no names were found."""
    numbers = [str(n) for n in range(1, len(network) + 1)]
    return list(names) == numbers and network.index.keys().isdisjoint(numbers)
