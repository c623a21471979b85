"""What the page offers for neighbour lists and new sites."""

from collections.abc import Iterator

from pyomo_cell.neighbours.findings import DEFAULT_LIMIT
from pyomo_cell.network.network import Network
from pyomo_cell.web.offers import Offer, Question

_LIMIT = Question("At most this many neighbours of a cell", DEFAULT_LIMIT, "max_neighbours")
_WHAT_IS_LEFT = ("Findings", "Withheld", "Clashes")


def to_check(network: Network) -> Iterator[Offer]:
    if len(network.neighbours):
        meaning = "Finds the relations that are missing, one way, too far or idle, and changes nothing."
        yield Offer("Check the neighbours", meaning, questions=(_LIMIT,))


def to_plan(network: Network) -> Iterator[Offer]:
    if len(network.neighbours):
        meaning = "Clears the findings with the fewest changes, and keeps each relation that has handovers."
        yield Offer("Repair the neighbours", meaning, questions=(_LIMIT,), tables=_WHAT_IS_LEFT)
    elif network.geometry is not None or network.measured is not None:
        meaning = "Gives each cell a list of those that it borders."
        yield Offer("Plan the neighbours", meaning, questions=(_LIMIT,), tables=_WHAT_IS_LEFT)


def to_integrate(network: Network) -> Iterator[Offer]:
    is_live = any(cell.channels or cell.pci is not None for cell in network.cells)
    if is_live and network.geometry is not None:
        yield Offer(
            "Integrate a new site",
            "Gives new cells their channels, codes and neighbours, and changes no live code or channel.",
            questions=(Question("The new cells, unless the export has their rows", "", "new", can_be_placed=True),),
            tables=("New cells", "Withheld"),
        )
