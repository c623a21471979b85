"""Writing networks and results. The file's ending picks the format."""

import json
import logging
from pathlib import Path

from pyomo_cell.channels.audit import Audit
from pyomo_cell.channels.result import Result
from pyomo_cell.codes.results import CodeAudit, CodePlan
from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import InputError, listed
from pyomo_cell.core.messages import Diagnostic
from pyomo_cell.io.files import make_folder, replace_atomically, require_writable
from pyomo_cell.io.formats import cost259, cost259_writing, csv_writing, geojson, kml
from pyomo_cell.io.formats.sheet import Workbook, grid_of
from pyomo_cell.io.inputs import input_at, refusal
from pyomo_cell.io.read import PathLike
from pyomo_cell.io.writing.own_sheets import (
    network_pages,
    open_book,
    require_room_in_a_workbook,
    source_of,
    with_network,
)
from pyomo_cell.io.writing.read_back import Draft, Misread, require_faithful_workbook, require_values, sheets_read_back
from pyomo_cell.io.writing.result_workbook import result_workbook
from pyomo_cell.io.writing.summaries import Outcome, Planned, audit_in, cell_marks, codes_in, planned_network, tables
from pyomo_cell.io.writing.write_back import is_a_folder, require_amendable, written_back
from pyomo_cell.network.network import Network
from pyomo_cell.paper.results import Capacity, TrafficCurve

log = logging.getLogger(__name__)

_WORKBOOKS = (".xlsx", ".xlsm")
_FOR_PLANS = (*_WORKBOOKS, ".csv", ".html", ".json", ".geojson", ".kml", ".ass")
ENDINGS: dict[type, tuple[str, ...]] = {
    Result: _FOR_PLANS,
    Audit: _FOR_PLANS,
    CodePlan: _FOR_PLANS[:-1],
    CodeAudit: _FOR_PLANS[:-1],
    Capacity: (".xlsx", ".csv", ".html", ".json", ".png", ".svg"),
    TrafficCurve: (".xlsx", ".csv", ".html", ".json", ".png", ".svg"),
    Network: (*_WORKBOOKS, ".scen", ""),
}


def write(subject: Outcome | Network, path: PathLike, *, write_back: bool = False) -> list[Diagnostic]:
    """Write a result or a network, atomically, and return any warnings about that.

    A network goes to a folder of CSV files if there is no ending. With `write_back`, the file is the input with the
    new plan in it, in the input's own format. A file that holds a plan is read back first, and if it does not give that
    plan, nothing is written and an InputError says why.
    """
    path, diagnostics = Path(path), Diagnostics()
    if type(subject) not in ENDINGS:
        raise InputError(f"A {type(subject).__name__} cannot be written. Give a network or a result.")
    network = subject if isinstance(subject, Network) else subject.network
    if isinstance(subject, Planned):
        _require_right_to_replace(subject, path)
    if isinstance(subject, Network) and not path.suffix and not write_back:
        files = _folder(subject, path, diagnostics)
    else:
        require_output(type(subject), network, path, write_back)
        files = _files(subject, path, write_back, diagnostics)
    replaced = {own: file for own in files if (file := input_at(own, network))}
    for file in replaced.values():
        file.require_unchanged()
    if path not in files:
        make_folder(path)
    for own, data in files.items():
        replace_atomically(own, data)
    for own, file in replaced.items():
        file.note(files[own])
    for note in diagnostics.notes:
        log.info(note)
    for warning in diagnostics.warnings:
        log.warning(warning)
    return diagnostics.warnings


def _require_right_to_replace(subject: Planned, path: Path) -> None:
    network = subject.network
    if not any(input_at(own, network) for own in (path, *(path.glob("*") if path.is_dir() else ()))):
        return
    if not subject.valid:
        raise InputError("This run reads that file, and only a valid plan may replace it.", at=path)
    if isinstance(subject, Result | CodePlan) and subject.interrupted and subject.is_worse_than_current:
        raise InputError("The run was stopped before its plan was as good as that file's, so the file stays.", at=path)


def _files(subject: Outcome | Network, path: Path, write_back: bool, diagnostics: Diagnostics) -> dict[Path, bytes]:
    ending = path.suffix.lower()
    if isinstance(subject, Planned) and (write_back or _is_the_export(path, subject.network)):
        _plan_in(subject, path.suffix or "a folder")
        if not require_amendable(subject.network, path).results:
            return written_back(planned_network(subject), path, diagnostics)
        ending = ending if ending in _WORKBOOKS else ".xlsx"  # An earlier result's sheets would be out of date.
    if ending not in _WORKBOOKS:
        return {path: _read_back(subject, as_bytes(subject, ending), path)}
    draft = _workbook(subject, diagnostics, with_macros=ending == ".xlsm")
    if isinstance(subject, Planned):
        require_faithful_workbook(draft, path)
    return {path: draft.data}


def _workbook(subject: Outcome | Network, diagnostics: Diagnostics, with_macros: bool) -> Draft:
    if isinstance(subject, Network):
        return with_network(open_book(subject), subject, {}, diagnostics, with_macros)
    return result_workbook(subject, diagnostics, with_macros)


def _read_back(subject: Outcome | Network, data: bytes, path: Path) -> bytes:
    """The bytes, if they hold no plan or give the one that was checked."""
    ending = path.suffix.lower()
    if isinstance(subject, Planned) and ending == ".csv":
        (sheet,) = sheets_read_back(data, path, "utf-8")
        rows = csv_writing.as_grid(_plan_in(subject, ending).by_cell())
        require_values(sheet, grid_of([None if value is None else str(value) for value in row] for row in rows), path)
    elif isinstance(subject, Result | Audit) and ending in (".json", ".ass"):
        text = data.decode()
        again = json.loads(text)["assignment"] if ending == ".json" else cost259.read_assignment(text, str(path))[0]
        if differing := [name for name, own in (subject.assignment or {}).items() if again.get(name, []) != own]:
            raise Misread(path, f"Cell {differing[0]} would have other channels.")
    elif isinstance(subject, CodePlan | CodeAudit) and ending == ".json" and json.loads(data)["codes"] != subject.codes:
        raise Misread(path, "It would have other codes.")
    return data


def _would_lose_an_input(kind: type, network: Network, path: Path, write_back: bool) -> bool:
    if (file := input_at(path, network)) is None:
        return False
    is_a_plan, source = issubclass(kind, Planned), source_of(network)
    if source is None or file.path != Path(source.by_title["Cells"].file).absolute():
        return write_back or not (is_a_plan and file.is_only_a_plan)
    origin = source.by_title["Cells"].origin
    if isinstance(origin, Workbook) and not write_back:
        return not (origin.data is not None and path.suffix.lower() in _WORKBOOKS and (is_a_plan or kind is Network))
    return not is_a_plan


def _is_the_export(path: Path, network: Network) -> bool:
    """Whether the output is the text table that the cells came from, or has its ending, where that is none of ours."""
    if (source := source_of(network)) is None or not (sheet := source.by_title["Cells"]).delimiter:
        return False
    ending = path.suffix.lower()
    has_its_ending = ending == Path(sheet.file).suffix.lower() and ending not in ("", ".xls", *_FOR_PLANS)
    return has_its_ending or (path.exists() and Path(sheet.file).exists() and path.samefile(sheet.file))


def _plan_in(subject: Planned, ending: str) -> Audit | CodeAudit:
    if (audit := codes_in(subject) if isinstance(subject, CodePlan | CodeAudit) else audit_in(subject)) is None:
        raise InputError(f"There is no plan to write as {ending}. A workbook, a report or JSON can say why.")
    return audit


def require_output(kind: type, network: Network, path: Path, write_back: bool = False) -> None:
    """Refuse, before any work is done, an output that could not be written."""
    ending, is_for_a_plan = path.suffix.lower(), issubclass(kind, Planned)
    if write_back and not is_for_a_plan:
        raise InputError("Only a plan can be written back. Give the result of a plan or an audit.", at=path)
    if _would_lose_an_input(kind, network, path, write_back):
        raise refusal(path)
    if write_back:
        require_amendable(network, path)
        return None if path.is_dir() and is_a_folder(network, path) else require_writable(path)
    if ending not in ENDINGS[kind] and not (is_for_a_plan and _is_the_export(path, network)):
        export = ". For the input's own format, use --write-back" if is_for_a_plan else ""
        raise InputError(
            f"The ending picks the format. Use one of {listed(filter(None, ENDINGS[kind]), 9)}{export}.", at=path
        )
    if ending in _WORKBOOKS and (is_for_a_plan or kind is Network):
        require_room_in_a_workbook(network)
    if ending == ".geojson" and network.geometry is None:
        raise InputError(f"GeoJSON needs positions, and {network.name} has none. Choose another format.", at=path)
    if ending == ".kml" and not (network.geometry and network.geometry.kind == "globe"):
        raise InputError(f"KML needs lat and lon, and {network.name} has none. Choose another format.", at=path)
    if ending in (".ass", ".scen"):
        cost259_writing.require_cost259_names(network)
    return require_writable(path)


def as_bytes(subject: Outcome | Network, ending: str) -> bytes:
    if ending in _WORKBOOKS:
        return _workbook(subject, Diagnostics(), with_macros=ending == ".xlsm").data
    if isinstance(subject, Network):
        return cost259_writing.scenario_bytes(subject)
    if ending == ".json":
        return json.dumps(subject.to_dict()).encode()
    if ending == ".html":
        from pyomo_cell.io.report.page import report_html  # The plotting libraries are slow to import.

        return report_html(subject).encode()
    if isinstance(subject, Capacity | TrafficCurve):
        if ending == ".csv":
            return csv_writing.rows_as_csv(next(iter(tables(subject).values()), []))
        from pyomo_cell.io.report.curves import curves_image

        return curves_image(subject, ending)
    audit = _plan_in(subject, ending)
    if ending == ".ass" and isinstance(audit, Audit):
        return cost259_writing.assignment_bytes(audit)
    rows = audit.by_cell()
    if ending == ".kml":
        return kml.kml_bytes(audit.network, rows, audit.violations, cell_marks(subject))
    return csv_writing.rows_as_csv(rows) if ending == ".csv" else geojson.geojson_bytes(audit.network, rows)


def _folder(network: Network, folder: Path, diagnostics: Diagnostics) -> dict[Path, bytes]:
    pages = {folder / f"{page.title.lower()}.csv": page for page in network_pages(network, diagnostics)}
    if others := [file.name for file in folder.glob("*.csv") if file not in pages]:
        raise InputError(f"It holds {listed(others)}, which is not of this network. Use an empty folder.", at=folder)
    if lost := next((path for path in pages if input_at(path, network)), None):
        raise refusal(lost)
    return {path: csv_writing.csv_bytes(page.grid.tolist()) for path, page in pages.items()}
