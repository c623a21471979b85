"""The paper's models as files: Pyomo's .dat, and .lp and .mps for any solver."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from pyomo_cell.network.network import Network

if TYPE_CHECKING:
    from pyomo_cell.paper.models.data import Data

_PARAMETERS = ("share", "demand", "offered_load")


class PaperModel(NamedTuple):
    name: str
    data: "Data"
    network: Network


def model_bytes(subject: PaperModel, ending: str) -> bytes:
    from pyomo_cell.paper.models.data import filled  # Pyomo is slow to import.

    model, data, network = subject
    if ending == ".dat":
        return "".join(f"{line}\n" for line in _dat_lines(model, data, network)).encode()
    instance = filled(model, data)
    options = {"symbolic_solver_labels": True}
    if ending == ".mps":  # MPS has no sense that every solver reads, so a maximum is written as minus a minimum.
        import pyomo.environ as pyo

        objective = next(instance.component_data_objects(pyo.Objective))
        objective.expr, objective.sense = int(objective.sense) * objective.expr, pyo.minimize
        options["skip_objective_sense"] = True
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model{ending}")
        instance.write(str(path), io_options=options)
        return path.read_bytes()


def _dat_lines(model: str, data: "Data", network: Network) -> Iterator[str]:
    """Cells go by number, as Pyomo would read the name 007 as 7. Their names stand in comments."""
    yield f"# Data for {model.upper()}: pyomo solve models/{model}.py FILE.dat --solver=glpk"
    for number, name in enumerate(network.names, start=1):
        if name != str(number):
            yield f"# Cell {number} is {name!a}".replace("/*", "/ *")
    for name, entries in data.items():
        if name in _PARAMETERS:
            pairs = (f"{value!r}" if key is None else f"\n  {key} {value!r}" for key, value in entries.items())
            yield f"param {name} := {''.join(pairs)};"
            continue
        for key, members in entries.items():
            words = (f"\n  {m[0]} {m[1]}" if isinstance(m, tuple) else f" {m}" for m in members)
            yield f"set {name}{'' if key is None else f'[{key}]'} :={''.join(words)};"
