"""The example networks, built from their facts. The workbooks in data/ are these, written out."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from pyomo_cell.core.errors import require_choice
from pyomo_cell.examples import published
from pyomo_cell.examples.city import city
from pyomo_cell.examples.hopping import hopping_city
from pyomo_cell.examples.lte import lte
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.network import Network
from pyomo_cell.network.pairs import Pairs


def _template() -> Network:
    cells = (
        Cell("North-1", "North", lat=52.53, lon=13.40, azimuth=0, traffic=2.9),
        Cell("North-2", "North", lat=52.53, lon=13.40, azimuth=180, traffic=1.5),
        Cell("South-1", "South", lat=52.51, lon=13.41, demand=2),
    )
    return Network(cells, neighbours=Pairs.of([(1, 2), (2, 1)], 0))


EXAMPLES: dict[str, Callable[[], Network]] = {
    "template": _template,
    "line3": published.example_vi_1,
    "hex7": published.example_iii_1,
    "hex7-case2": published.example_iii_1_case_2,
    "hex19": partial(published.paper_system, 19),
    "hex37": partial(published.paper_system, 37),
    "philadelphia": published.philadelphia,
    "city": city,
    "hopping": hopping_city,
    "lte": lte,
}

_PAPER = "S. Sarkar and K. N. Sivarajan, IEEE Transactions on Vehicular Technology, 2002."
ABOUT = {
    "template": "Replace the sample rows with your own. Only the Cells sheet is required.\n"
    "Give one kind of position (lat and lon, x and y, or q and r), and a demand or traffic for each cell.",
    "line3": f"Example VI.1: three cells in a line, with no reuse.\n{_PAPER}",
    "hex7": f"Example III.1, case 1: no cell may use adjacent channels.\n{_PAPER}",
    "hex7-case2": f"Example III.1, case 2: cell 7 also keeps clear of cells 2, 4 and 6.\n{_PAPER}",
    "hex19": f"The 19-cell system at threshold 0.1. The demand of 4 is ours.\n{_PAPER}",
    "hex37": f"The 37-cell system at threshold 0.1. The demand of 4 is ours.\n{_PAPER}",
    "philadelphia": "The Philadelphia network of L. G. Anderson (1973), known as instance P1.",
    "city": "A GENERATED network, not a real one: sites, traffic, neighbours and plan were made by a program.\n"
    "The current plan has deliberate mistakes, to be found by `check` and repaired by `plan`.",
    "hopping": "A GENERATED network, not a real one. Its TCHs hop over one list, in 1×1 reuse.\n"
    "A MAIO and an HSN are deliberately wrong, and the hopping band has room for better lists.",
    "lte": "A GENERATED LTE network, not a real one: sites, neighbours and codes were made by a program.\n"
    "Its PCIs and RSIs have deliberate mistakes, and one site has none yet. `codes` finds and repairs them.",
}


def example(name: str) -> Network:
    """Make one of the example networks.

    Args:
        name: "line3", "hex7", "hex7-case2", "hex19" or "hex37" for the paper's systems; "philadelphia" for the
            benchmark P1; "city", "hopping" or "lte" for a generated network whose plan has deliberate mistakes; or
            "template" for three cells to start your own from.
    """
    require_choice("example", name, EXAMPLES)
    return replace(EXAMPLES[name](), name=name)
