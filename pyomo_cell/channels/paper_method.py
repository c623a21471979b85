"""`--method paper`: the paper's ILP and tour in place of the searches."""

from pyomo_cell.channels.objectives import SPAN
from pyomo_cell.paper.tsp.tour import Tour
from pyomo_cell.search.portfolio import Portfolio


def by_the_paper(portfolio: Portfolio, least_seconds: float) -> Tour | None:
    from pyomo_cell.paper.allocation import paper_plans  # Pyomo is slow to import.

    portfolio.deadline.allow(least_seconds)
    network, best = portfolio.network, None
    if not network.demand.any():
        SPAN.offer_if_valid(portfolio, {name: [] for name in network.names})
        return None
    try:
        for found in paper_plans(network, portfolio.max_retunes, portfolio.solver, portfolio.deadline, portfolio.seed):
            best = found if best is None or found.width < best.width else best
            portfolio.prove(found.lower_bound)
            if best.width <= portfolio.bound:
                break
    except KeyboardInterrupt:
        portfolio.deadline.cancellation.cancel()
    if (band := network.spectrum.band) and portfolio.bound > len(band):
        portfolio.impossible = f"The cells need {portfolio.bound:.0f} channels, and the band has {len(band)}."
    if best is None:
        return None
    SPAN.offer_if_valid(portfolio, best.assignment)
    portfolio.offer_miss(1, lambda: best.assignment)
    return best.tour
