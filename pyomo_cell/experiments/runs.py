"""One run of a sweep, and its row in the table."""

import hashlib
import platform
from dataclasses import dataclass, fields
from functools import cache
from importlib import metadata
from typing import Any

from pyomo_cell import __version__
from pyomo_cell.core.clock import Cancellation
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.network import Network
from pyomo_cell.network.settings import Settings
from pyomo_cell.paper.capacity import capacity
from pyomo_cell.planning import plan

SweepRow = dict[str, Any]

_ALWAYS = "status objective value bound"
RESULT_COLUMNS = {
    "plan": f"{_ALWAYS} channels lower_bound upper_bound interference carried_traffic retunes penalty",
    "capacity": f"{_ALWAYS} cochannel_lower cochannel_upper adjacent_lower adjacent_upper paper_bound",
}


@dataclass(frozen=True)
class SweepRun:
    """`options` go to the command. `labels` are the row's first columns, and `key` tells runs apart."""

    command: str
    network: Network
    settings: dict[str, object]
    options: dict[str, Any]
    labels: SweepRow
    key: str

    def row(self, outcome: SweepRow | BaseException) -> SweepRow:
        if isinstance(outcome, BaseException):
            outcome = {"status": "error", "error": str(outcome) or type(outcome).__name__, **versions()}
        columns = [*RESULT_COLUMNS[self.command].split(), "runtime", "error", *versions()]
        results = {name: outcome.get(name, self.labels.get(name)) for name in columns}
        return self.labels | results | {"key": self.key}


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def network_fingerprint(network: Network) -> str:
    """Changes when the network does. Values left at their defaults stay out of it, so that a table still
    resumes when a later version knows more columns and settings."""
    blank = {item.name: item.default for item in fields(Cell) if item.compare}
    cells = [{name: getattr(c, name) for name in blank if getattr(c, name) != blank[name]} for c in network.cells]
    settings = {name: value for name, value in vars(network.settings).items() if value != getattr(Settings, name)}
    tables = (network.stated_separations, network.measured, network.neighbours)
    pairs = [None if t is None else (t.first.tolist(), t.second.tolist(), t.values.tolist()) for t in tables]
    return fingerprint(cells, settings, pairs)


def perform(run: SweepRun, cancellation: Cancellation | None = None) -> SweepRow:
    network = run.network.with_settings(run.settings)
    if run.command == "plan":
        result = plan(network, cancellation=cancellation, **run.options)
        names = [*RESULT_COLUMNS["plan"].split(), "runtime"]
        return {name: getattr(result, name) for name in names} | versions()
    found = capacity(network, cancellation=cancellation, **run.options)
    return versions() | {
        "status": "optimal" if found.adjacent.exact else "feasible",
        "objective": "capacity",
        "value": found.adjacent.lower,
        "bound": found.adjacent.upper,
        "cochannel_lower": found.cochannel.lower,
        "cochannel_upper": found.cochannel.upper,
        "adjacent_lower": found.adjacent.lower,
        "adjacent_upper": found.adjacent.upper,
        "paper_bound": found.paper_bound,
        "runtime": found.runtime,
    }


@cache
def versions() -> SweepRow:
    libraries = {f"{name}_version": metadata.version(name) for name in ("pyomo", "highspy", "numba")}
    return {"version": __version__, "python_version": platform.python_version(), **libraries}
