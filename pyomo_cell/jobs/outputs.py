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
from pyomo_cell.core.messages import Diagnostic
from pyomo_cell.io.orders.writing import require_order, save_order
from pyomo_cell.io.output_formats import Contents
from pyomo_cell.io.write import require_no_doubt, require_output, save
from pyomo_cell.io.writing.own_sheets import source_of
from pyomo_cell.network.network import Network
from pyomo_cell.results.outcome import Outcome
from pyomo_cell.results.plans import Planned, plan_of

log = logging.getLogger(__name__)

# What it takes to write a workbook and to read it back.
_SECONDS_A_NEW_VALUE = 3.5e-6
_SECONDS_A_COPIED_VALUE = 1.2e-6
_SECONDS_A_CELL = 1.4e-4
_SECONDS_AN_AMENDED_CELL = 2e-4  # more, where its row in the planner's workbook is changed in place


class Output(NamedTuple):
    """A file in one of our formats, or with `write_back`, in the input's own."""

    path: Path
    write_back: bool = False

    def require(self, contents: Contents, network: Network) -> None:
        require_output(contents, network, self.path, self.write_back)

    def require_no_doubt(self, outcome: Outcome) -> None:
        require_no_doubt(outcome, self.path, self.write_back)

    def save(self, outcome: Outcome) -> list[Diagnostic]:
        return save(outcome, self.path, self.write_back)


class OrderOutput(NamedTuple):
    path: Path
    batch: int | None = None

    def require(self, contents: Contents, network: Network) -> None:
        require_order(contents.holds_a_plan, network, self.path, self.batch)

    def require_no_doubt(self, outcome: Outcome) -> None:
        require_no_doubt(outcome, self.path, changes_the_export=True)

    def save(self, outcome: Outcome) -> list[Diagnostic]:
        return save_order(outcome, self.path, self.batch)


def require_distinct(outputs: list[Output | OrderOutput]) -> None:
    by_file: dict[Path, Output | OrderOutput] = {}
    for output in outputs:
        other = by_file.setdefault(output.path.resolve(), output)
        if isinstance(other, OrderOutput) != isinstance(output, OrderOutput):
            raise InputError("It is named for the order and for the result.", fix="Give each its own.", at=output.path)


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
        if not source.by_title["Cells"].delimiter:
            seconds += len(network) * _SECONDS_AN_AMENDED_CELL
    return seconds + len(network) * _SECONDS_A_CELL


class Checkpoints:
    """Saves a long run's best plan to its outputs, or if it has none, to a file that goes when the run ends well."""

    def __init__(self, outputs: list[Output | OrderOutput]) -> None:
        """An order is left until the end, since nobody should start on one that is about to change."""
        self._outputs = [output for output in outputs if isinstance(output, Output)]
        self._spare = Path(f"pyomo-cell-{os.getpid()}-{id(self):x}.json")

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


def save_somewhere(outcome: Outcome, output: Output | OrderOutput, diagnostics: Diagnostics) -> Path | None:
    """The file that holds the outcome: the output, or another if that has become impossible. None if there is no plan
    and the format can hold nothing else."""
    path = output.path
    try:
        diagnostics.said += output.save(outcome)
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
        instead = output._replace(path=spare) if ending == path.suffix else Output(spare)
        with suppress(InputError):
            diagnostics.said += instead.save(outcome)
            diagnostics.warn(None, f"The result is in {spare if folder == path.parent else spare.resolve()} instead.")
            return spare
    raise NotSaved("It could not be written, there or anywhere else.", fix="Free some space.", at=path)
