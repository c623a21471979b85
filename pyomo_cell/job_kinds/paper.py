"""The paper's limits on traffic."""

from pyomo_cell.job_kinds.description import JobKind, JobOption, Timing
from pyomo_cell.job_kinds.options import SEED, SOLVER, TIME_LIMIT

_ENDINGS = (".xlsx", ".csv", ".html", ".json", ".png", ".svg")
_METHOD = JobOption(
    "method",
    str,
    "Column generation, the paper's bound, or the printed LPs.",
    "exact",
    "exact|paper|full",
    choices="paper.capacity:METHODS",
)

CAPACITY = JobKind(
    name="capacity",
    command="capacity",
    summary="The Erlangs per channel that the network can carry: r0 and r0A.",
    function="paper.capacity:capacity",
    result="paper.results:Capacity",
    options=(_METHOD, SOLVER, TIME_LIMIT, SEED),
    timing=Timing.LIMITED,
    endings=_ENDINGS,
    drawing="io.report.paper_figures:of_a_capacity",
    offers="web.offers.paper:capacity",
    sweep_columns=(
        *("status", "objective", "value", "bound"),
        *("cochannel_lower", "cochannel_upper", "adjacent_lower", "adjacent_upper", "paper_bound"),
    ),
)

CARRIED_TRAFFIC = JobKind(
    name="carried_traffic",
    command="traffic",
    summary="The most traffic that can be carried at each offered load: T, T_A and T_AL.",
    function="paper.capacity:carried_traffic",
    result="paper.results:TrafficCurve",
    options=(
        JobOption(
            "loads",
            str,
            "Offered Erlangs per channel. Default: the whole curve.",
            metavar="R ...",
            flag="--load",
            repeats=True,
            parse="cli.options:load_value",
        ),
        *(_METHOD, SOLVER, TIME_LIMIT, SEED),
    ),
    timing=Timing.LIMITED,
    endings=_ENDINGS,
    drawing="io.report.paper_figures:of_a_curve",
    offers="web.offers.paper:traffic_curve",
)
