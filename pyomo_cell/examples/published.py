"""The systems of Sarkar and Sivarajan (2002), and Anderson's Philadelphia network (1973)."""

from dataclasses import replace
from itertools import combinations

from pyomo_cell.network.cell import Cell
from pyomo_cell.network.hexagons import hexagonal
from pyomo_cell.network.network import Network
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.settings import Settings


def paper_system(cells: int, threshold: float = 0.1, demand: int = 4) -> Network:
    """Equal demands, which also stand for uniform traffic."""
    network = hexagonal(cells, threshold=threshold, demand=demand)
    return replace(network, cells=tuple(cell.changed(traffic=None) for cell in network.cells))


def example_iii_1() -> Network:
    """Case 1: no cell may use two adjacent channels."""
    return paper_system(7, threshold=0.15)


def example_iii_1_case_2() -> Network:
    """Nor may the centre, cell 7, use a channel next to one of cell 2, 4 or 6."""
    return replace(example_iii_1(), stated_separations=Pairs.symmetric((cell, 6, 2) for cell in (1, 3, 5)))


def example_vi_1() -> Network:
    """Three cells in a line, with no reuse."""
    return paper_system(3, threshold=0, demand=2).with_settings(co_cell_separation=3, adjacent_distance=1)


def philadelphia() -> Network:
    """Instance P1: neighbours keep 2 apart, and a channel is reused only beyond a distance of 3."""
    rows = {0: range(5), 1: range(-2, 5), 2: range(-3, 3), 3: range(-1, 2)}
    places = [(q, r) for r, row in rows.items() for q in row]
    demands = [8, 25, 8, 8, 8, 15, 18, 52, 77, 28, 13, 15, 31, 15, 36, 57, 28, 8, 10, 13, 8]
    cells = tuple(Cell(str(n + 1), q=q, r=r, demand=demands[n]) for n, (q, r) in enumerate(places))
    separations = []
    for one, other in combinations(range(len(places)), 2):
        dq, dr = (places[one][axis] - places[other][axis] for axis in (0, 1))
        if (squared_distance := dq * dq + dq * dr + dr * dr) <= 9:
            separations.append((one, other, 2 if squared_distance == 1 else 1))
    settings = Settings().changed({"threshold": "none", "co-cell separation": 5})
    return Network(cells, settings, Pairs.symmetric(separations))
