"""What the page offers for giving up spectrum."""

from collections.abc import Iterator

from pyomo_cell.network.network import Network
from pyomo_cell.network.values import as_ranges
from pyomo_cell.web.offers import Offer, Pick, Question
from pyomo_cell.web.offers.channels import CHANNELS

_USUAL_STEP = 5  # channels, which are 1 MHz


def offers(network: Network) -> Iterator[Offer]:
    if network.current_plan is None:
        return
    in_use = {channel for cell in network.cells for channel in (*cell.channels, *cell.ma_list)}
    channels = Question(
        f"Channels to give up, in order, of {as_ranges(network.settings.band or in_use)}", "", "give_up"
    )
    yield Offer(
        "Refarm",
        "Finds how many channels can go, with a plan and its cost for each step.",
        CHANNELS,
        questions=(channels, Question("Channels a step", _USUAL_STEP, "step")),
        pick=Pick("cost of giving up channels", "pick", "refarming.refarm:picking"),
        measure="channels that can go",
        tables=("Curve", "Bottleneck", "Switched off"),
    )
