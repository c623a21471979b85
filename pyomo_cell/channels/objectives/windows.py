"""The window bounds, as a task: on the width of any plan, and on whether the band has room for one."""

import math
from functools import partial

from pyomo_cell.channels.bounds.available_spectrum import shortfall, usable
from pyomo_cell.channels.bounds.layers import by_layer
from pyomo_cell.channels.bounds.span import needs, widest_cell, windows_on
from pyomo_cell.core.arrays import Ints
from pyomo_cell.core.clock import Deadline
from pyomo_cell.network.network import Network
from pyomo_cell.search.portfolio import Portfolio, Task


def window_bounds(portfolio: Portfolio, size: int, deadline: Deadline, on_width: bool) -> Task:
    """On neighbourhoods of `size` cells. The widths that the layers need add up."""
    parts = by_layer(portfolio.network)
    widths = [widest_cell(part) for part in parts]

    def known(part: Network, n: int, cells: Ints, length: int) -> float:
        in_the_band = windows_on(usable(part, cells), length) if part.spectrum.band else math.inf
        width = portfolio.bound if len(parts) == 1 else widths[n]
        return min(in_the_band, width + (length - 1) // 2 if on_width else math.inf)

    for n, part in enumerate(parts):
        for need in needs(part, size, partial(known, part, n), portfolio.solver, deadline):
            if need and part.spectrum.band and portfolio.plan is None:
                portfolio.impossible = portfolio.impossible or shortfall(part, need)
            if need and on_width:
                widths[n] = max(widths[n], need.channels)
                portfolio.prove(sum(widths))
            yield


def prove_band_too_narrow(portfolio: Portfolio) -> Task:
    """Until there is a plan, look for cells that the band is too small for."""
    for size in (32, 64):
        if portfolio.plan is None and (size == 32 or len(portfolio.network) > size // 2):
            for _ in window_bounds(portfolio, size, portfolio.allowance(0.3), on_width=False):
                if portfolio.plan is not None:
                    return
                yield
