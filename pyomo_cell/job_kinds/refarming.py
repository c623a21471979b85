"""Giving up spectrum."""

from pyomo_cell.job_kinds.channels import PLAN
from pyomo_cell.job_kinds.description import JobKind, JobOption, Timing
from pyomo_cell.job_kinds.options import OF_A_SEARCH, REPAIR

REFARM = JobKind(
    name="refarm",
    command="refarm",
    summary="Find how many channels can be given up, with a plan and its cost for each step.",
    function="refarming.refarm:refarm",
    result="refarming.results:Refarming",
    options=(
        JobOption(
            "give_up", str, "In the order in which they go, such as 721-698.", metavar="CHANNELS", is_required=True
        ),
        JobOption("step", int, "Channels from one point to the next.", metavar="N", least=1),
        JobOption(
            "pick",
            int,
            "Write the plan that frees so many channels. Default: the last point that loses no transceiver.",
            metavar="K",
            least=0,
        ),
        REPAIR,
        *OF_A_SEARCH,
    ),
    timing=Timing.SEARCH,
    holds_a_plan=True,
    planned_columns="io.writing.planned_columns:of_a_refarming",
    endings=PLAN.endings,
    drawing="io.report.refarming_figures:of_a_refarming",
    offers="web.offers.refarming:offers",
)
