"""The plan that `check` is given as a file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pyomo_cell.io.read import plan_to_check
from pyomo_cell.network.network import Network


def with_the_plan_to_check(
    network: Network, options: dict[str, Any], reading: Mapping[str, Any]
) -> tuple[Network, dict[str, Any]]:
    if not isinstance(file := options.get("assignment"), str | Path):
        return network, options
    network, assignment = plan_to_check(network, Path(file), reading.get("encoding"))
    return network, options | {"assignment": assignment}
