"""DIMACS colouring files: `p band N M`, `e u v separation`, `n v demand`; or `p edge` with `e u v`."""

from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import BadValue, InputError
from pyomo_cell.core.messages import Place
from pyomo_cell.network import limits, values
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.network import Network
from pyomo_cell.network.origin import Origin
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.settings import Settings
from pyomo_cell.network.values import Whole, shown

_DESCRIPTORS = ("d", "v", "x")  # These say how the graph was made.


def read_dimacs(text: str, name: str) -> Network:
    diagnostics = Diagnostics()
    demand: list[int] = []
    edges: list[tuple[int, int, int]] = []
    declared = 0
    for number, line in enumerate(text.splitlines(), start=1):
        kind, *fields = line.split() or ["c"]
        kind = kind.lower()
        vertex = Whole(1, len(demand))
        with diagnostics.at(Place.of_line(name, number)):
            if kind.startswith(("c", "%", "#", "\x1a")) or kind in _DESCRIPTORS:
                continue
            if kind == "p" and len(fields) >= 3 and not demand:
                demand = [1] * Whole(1, limits.CELLS)(fields[1])
                declared = Whole(0, limits.CELLS**2)(fields[2])
            elif not demand:
                raise BadValue("The line 'p band CELLS EDGES' must come first.", fix="Add it, or correct it.")
            elif kind == "e" and len(fields) in (2, 3):
                separation = values.separation(fields[2]) if len(fields) == 3 else 1
                edges.append((vertex(fields[0]) - 1, vertex(fields[1]) - 1, separation))
            elif kind == "e" and len(fields) == 4:
                raise BadValue(
                    "An edge with two numbers is a fixed-spectrum rule with a penalty, which DIMACS lacks.",
                    fix="Give these as a Separations sheet, with the first number + 1 as `separation` and the second "
                    "as `penalty`.",
                )
            elif kind == "n" and len(fields) == 2:
                demand[vertex(fields[0]) - 1] = values.demand(fields[1])
            else:
                raise BadValue(f"{shown(line)} is not 'e CELL CELL SEPARATION' or 'n CELL DEMAND'.", fix="Correct it.")
        if diagnostics.faults and not demand:
            break
    diagnostics.raise_any()
    if not demand:
        raise InputError("There is no line 'p band CELLS EDGES'.", fix="Is this a DIMACS file?", at=name)
    if len(edges) < declared and 2 * len(edges) != declared:
        diagnostics.note(
            name, f"The p line declares {declared:,} edges, and there are {len(edges):,}.", fix="Is it whole?"
        )
    cells = tuple(Cell(str(number), demand=count) for number, count in enumerate(demand, start=1))
    separations = Pairs.symmetric(edges)
    return Network(
        cells, Settings(co_cell_separation=1), separations, name=name, origin=Origin(tuple(diagnostics.said))
    )
