"""`--method paper`: the paper's ILP and tour in place of the searches."""

from pyomo_cell.channels.objectives import SPAN
from pyomo_cell.core import interruption
from pyomo_cell.paper.tsp.tour import Tour
from pyomo_cell.search.portfolio import Race


def by_the_paper(race: Race, least_seconds: float) -> Tour | None:
    from pyomo_cell.paper.allocation import paper_plans  # Pyomo is slow to import.

    race.deadline.allow(least_seconds)
    network, best = race.network, None
    if not network.demand.any():
        SPAN.offer_if_valid(race, {name: [] for name in network.names})
        return None
    try:
        for found in paper_plans(network, race.max_retunes, race.solver, race.deadline, race.seed):
            best = found if best is None or found.width < best.width else best
            race.prove(found.lower_bound)
            if best.width <= race.bound:
                break
    except KeyboardInterrupt:
        race.interrupted = True
    race.interrupted |= interruption.requested
    if (band := network.spectrum.band) and race.bound > len(band):
        race.impossible = f"The cells need {race.bound:.0f} channels, and the band has {len(band)}."
    if best is None:
        return None
    SPAN.offer_if_valid(race, best.assignment)
    race.offer_miss(1, lambda: best.assignment)
    return best.tour
