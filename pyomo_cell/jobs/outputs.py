"""A job's files: refused before the work if they cannot be written, and put elsewhere if that changes during it."""

import logging
import os
import tempfile
from contextlib import suppress
from itertools import count, product
from pathlib import Path
from typing import NamedTuple

from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import InputError
from pyomo_cell.io.write import save
from pyomo_cell.io.writing.own_sheets import source_of
from pyomo_cell.network.network import Network
from pyomo_cell.results.outcome import Outcome
from pyomo_cell.results.plans import Planned, plan_of

log = logging.getLogger(__name__)

# What it takes to write a workbook and to read it back.
_SECONDS_A_NEW_VALUE = 4.5e-6
_SECONDS_A_COPIED_VALUE = 2.3e-6
_SECONDS_A_CELL = 1.4e-4


class Output(NamedTuple):
    path: Path
    write_back: bool = False


class NotSaved(InputError):
    """The result could be written nowhere. It is still the job's `outcome`."""


def time_for_writing(network: Network) -> float:
    """A rough figure for a workbook. It is kept back whatever is written, so that the format cannot change the plan."""
    pairs = sum(len(pairs or ()) for pairs in (network.measured, network.stated_separations, network.neighbours))
    seconds = 4 * pairs * _SECONDS_A_NEW_VALUE
    if source := source_of(network):
        seconds = sum(
            s.grid.size * (_SECONDS_A_NEW_VALUE if s.delimiter else _SECONDS_A_COPIED_VALUE) for s in source.sheets
        )
    return seconds + len(network) * _SECONDS_A_CELL


class Checkpoints:
    """Saves a long run's best plan to its outputs, or if it has none, to a file that goes when the run ends well."""

    def __init__(self, outputs: list[Output]) -> None:
        self._outputs, self._spare = outputs, Path(f"pyomo-cell-{os.getpid()}-{id(self):x}.json")

    def __call__(self, result: Planned) -> None:
        for path, write_back in self._outputs or [Output(self._spare)]:
            with suppress(InputError):  # The last write says what is wrong.
                is_new = not path.exists()
                save(result, path, write_back)
                if is_new and not self._outputs:
                    log.info(f"The best plan so far is kept in {path} until the run ends.")

    def clear(self) -> None:
        with suppress(OSError):
            self._spare.unlink()


def save_somewhere(outcome: Outcome, output: Output, diagnostics: Diagnostics) -> Path | None:
    """The file that holds the outcome: the output, or another if that has become impossible. None if there is no plan
    and the format can hold nothing else."""
    path, write_back = output
    try:
        diagnostics.said += save(outcome, path, write_back)
    except InputError as error:
        diagnostics.said += (fault.as_a_warning() for fault in error.faults)
    else:
        return path
    if (plan := plan_of(outcome)) is not None and plan.checked is None:
        return None
    folders = [path.parent, Path()]
    with suppress(OSError):
        folders.append(Path(tempfile.gettempdir()))
    for ending, folder in product(dict.fromkeys((path.suffix, ".xlsx", ".json")), folders):
        spare: Path = next(p for n in count(2) if not (p := folder / f"{path.stem} ({n}){ending}").exists())
        with suppress(InputError):
            diagnostics.said += save(outcome, spare, write_back and ending == path.suffix)
            diagnostics.warn(None, f"The result is in {spare.resolve()} instead.")
            return spare
    raise NotSaved("It could not be written, there or anywhere else.", fix="Free some space.", at=path)
