"""The window bounds, as a task: on the width of any plan, and on whether the band has room for one."""

import math
from functools import partial

from pyomo_cell.channels.bounds.available_spectrum import shortfall, usable
from pyomo_cell.channels.bounds.layers import by_layer
from pyomo_cell.channels.bounds.span import needs, widest_cell, windows_on
from pyomo_cell.core.arrays import Ints
from pyomo_cell.core.clock import Deadline
from pyomo_cell.network.network import Network
from pyomo_cell.search.portfolio import Race, Task


def window_bounds(race: Race, size: int, deadline: Deadline, on_width: bool) -> Task:
    """On neighbourhoods of `size` cells. The widths that the layers need add up."""
    parts = by_layer(race.network)
    widths = [widest_cell(part) for part in parts]

    def known(part: Network, n: int, cells: Ints, length: int) -> float:
        in_the_band = windows_on(usable(part, cells), length) if part.spectrum.band else math.inf
        width = race.bound if len(parts) == 1 else widths[n]
        return min(in_the_band, width + (length - 1) // 2 if on_width else math.inf)

    for n, part in enumerate(parts):
        for need in needs(part, size, partial(known, part, n), race.solver, deadline):
            if need and part.spectrum.band and race.plan is None:
                race.impossible = race.impossible or shortfall(part, need)
            if need and on_width:
                widths[n] = max(widths[n], need.channels)
                race.prove(sum(widths))
            yield


def room_in_the_band(race: Race) -> Task:
    """Until there is a plan, look for cells that the band is too small for."""
    for size in (32, 64):
        if race.plan is None and (size == 32 or len(race.network) > size // 2):
            for _ in window_bounds(race, size, race.allowance(0.3), on_width=False):
                if race.plan is not None:
                    return
                yield
