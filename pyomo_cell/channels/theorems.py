"""The fixed allocations by which the paper proves its lower bounds, for a given number of channels."""

from dataclasses import replace

from pyomo_cell.channels.audit import Audit
from pyomo_cell.channels.checker import check
from pyomo_cell.core.clock import Deadline
from pyomo_cell.core.errors import BadValue, InputError, listed
from pyomo_cell.network import limits
from pyomo_cell.network.network import Network, require_network
from pyomo_cell.network.values import Whole
from pyomo_cell.paper.capacity import capacity, carried_traffic
from pyomo_cell.paper.placement import beyond_a_layout, from_the_lowest
from pyomo_cell.paper.rounds import channels_of_the_sets
from pyomo_cell.paper.tsp.tour import Tour
from pyomo_cell.solvers import Solver


def paper_allocation(
    network: Network,
    channels: int,
    *,
    load: float | None = None,
    solver: str = "highs",
    time_limit: float | None = None,
    seed: int = 0,
) -> Audit:
    """Share out some channels as the proof of Theorem 2 or 3 does, and check the plan.

    With a tour of weight L, n channels hold q = ⌊n/L⌋ rounds, and each cell gets at least q·Σ m_j a_ij of them. The
    channels that are left over go to a part of a further round. If not one round fits, the m_j are rounded to fit.

    Args:
        network: The cells, their rules, and their shares of the traffic. Its band and its demands play no part.
        channels: How many there are. They are numbered from 1.
        load: Offered Erlangs per channel, for the allocation that carries T_AL there (Theorem 3). Default: the one
            that reaches r0AL (Theorem 2).
        solver: The name of a solver of linear and integer programs, such as "highs", "cbc" or "glpk".
        time_limit: In seconds, for finding the tour. Default: 30.
        seed: Picks the optimal solutions whose tours are tried.
    """
    require_network(network)
    try:
        count = Whole(1, limits.DEMAND)(channels)
    except BadValue as error:
        raise error.about("The number of channels") from None
    banded = on_channels_up_to(count, network)
    require_a_layout(banded)
    if load is None:
        tour = capacity(network, method="paper", solver=solver, time_limit=time_limit, seed=seed).tour
    else:
        curve = carried_traffic(network, load, method="paper", solver=solver, time_limit=time_limit, seed=seed)
        tour = curve.points[0].tour
    return along(tour, banded, Solver(solver))


def on_channels_up_to(count: int, network: Network) -> Network:
    """With the channels from 1 to `count` in place of its band."""
    return network.with_settings(band=f"1-{count}", bcch_band="", numbering="plain")


def require_a_layout(network: Network) -> None:
    if rules := beyond_a_layout(network, None):
        raise InputError(
            f"The paper's allocation cannot honour {listed(rules)}.",
            fix="Leave that out, or use a plan of ours.",
            at=network.name,
        )


def along(tour: Tour | None, network: Network, solver: Solver) -> Audit:
    """The tour, laid out on the network's band. Each cell's demand is taken to be what it gets."""
    if tour is None:
        raise InputError("No tour was found in the time.", fix="Raise the time limit.", at=network.name)
    by_cell: list[list[int]] = [[] for _ in network.cells]
    by_set = channels_of_the_sets(tour, len(network.spectrum.band or ()), solver, Deadline())
    for members, channels in zip(tour.sets, by_set, strict=True):
        for name in members:
            by_cell[network.index[name]] += channels
    plan = from_the_lowest(network, [sorted(own) for own in by_cell])
    cells = (cell.changed(demand=len(plan[cell.name]), channels=()) for cell in network.cells)
    return check(replace(network, cells=tuple(cells)), plan)
