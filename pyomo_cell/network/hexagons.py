"""The paper's hexagonal systems."""

from collections.abc import Iterable, Iterator
from itertools import count, islice

from pyomo_cell.core.errors import InputError, require_choice
from pyomo_cell.network import limits
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.network import Network
from pyomo_cell.network.settings import Settings

_AROUND = [(0, -1), (1, -1), (1, 0), (0, 1), (-1, 1), (-1, 0)]


def hexagonal(cells: int, *, traffic: str = "uniform", demand: int | Iterable[int] = 1, **settings: object) -> Network:
    """A network of hexagonal cells, numbered as in the paper.

    Args:
        cells: How many: 1, 7, 19, 37 and so on for a hexagon of rings, or 3 for the paper's line.
        traffic: "uniform" for 1 Erlang in each cell, or "rings" for 1/(k+1) in ring k.
        demand: The channels needed: one number for all cells, or one for each.
        **settings: Such as `threshold=0.1` or `adjacent_distance=1`. As in the paper, the co-cell separation is 2
            unless it is given.
    """
    require_choice("traffic pattern", traffic, ("uniform", "rings"))
    members = tuple(
        Cell(str(number), q=q, r=r, traffic=1.0 if traffic == "uniform" else 1 / (ring_of(q, r) + 1))
        for number, (q, r) in enumerate(_coordinates(cells), start=1)
    )
    rules = Settings(co_cell_separation=2).changed(settings)
    return Network(members, rules, name=f"hex{cells}").with_demand(demand)


def ring_of(q: int, r: int) -> int:
    return max(abs(q), abs(r), abs(q + r))


def _sizes() -> Iterator[int]:
    return (3 * rings * (rings + 1) + 1 for rings in count())


def _coordinates(cells: int) -> list[tuple[int, int]]:
    if cells == 3:
        return [(-1, 0), (0, 0), (1, 0)]
    if cells == 7:
        return [*_AROUND, (0, 0)]
    rings, size = next((k, size) for k, size in enumerate(_sizes()) if size >= min(cells, limits.CELLS))
    if size != cells:
        raise InputError(
            f"There is no hexagon of {cells} cells.",
            fix=f"Choose 3, or one of {', '.join(map(str, islice(_sizes(), 7)))}, … up to {limits.CELLS:,}; the next "
            f"is {size}.",
        )
    span = range(-rings, rings + 1)
    return [(q, r) for r in span for q in span if ring_of(q, r) <= rings]
