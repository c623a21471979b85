"""Writing networks and results. The file's ending picks the format."""

import json
from pathlib import Path

from pyomo_cell.audit import Audit
from pyomo_cell.bounds.results import Capacity, TrafficCurve
from pyomo_cell.codes.results import CodeAudit, CodePlan
from pyomo_cell.errors import InputError, listed
from pyomo_cell.io.files import make_folder, replace_atomically, require_writable
from pyomo_cell.io.formats import cost259_writing, csv_writing, geojson, kml
from pyomo_cell.io.formats.sheet import Workbook
from pyomo_cell.io.inputs import input_at, refusal
from pyomo_cell.io.read import PathLike
from pyomo_cell.io.writing.own_sheets import (
    export_bytes,
    network_pages,
    open_book,
    put_network,
    require_room_in_a_workbook,
    source_of,
)
from pyomo_cell.io.writing.result_workbook import result_workbook
from pyomo_cell.io.writing.summaries import Outcome, Planned, audit_in, cell_marks, codes_in, planned_network, tables
from pyomo_cell.network.network import Network
from pyomo_cell.planning.result import Result

_FOR_PLANS = (".xlsx", ".csv", ".html", ".json", ".geojson", ".kml", ".ass")
ENDINGS: dict[type, tuple[str, ...]] = {
    Result: _FOR_PLANS,
    Audit: _FOR_PLANS,
    CodePlan: _FOR_PLANS[:-1],
    CodeAudit: _FOR_PLANS[:-1],
    Capacity: (".xlsx", ".csv", ".html", ".json", ".png", ".svg"),
    TrafficCurve: (".xlsx", ".csv", ".html", ".json", ".png", ".svg"),
    Network: (".xlsx", ".scen", ""),
}


def write(subject: Outcome | Network, path: PathLike) -> None:
    """Write a result or a network, atomically. A network goes to a folder of CSV files if there is no ending."""
    path = Path(path)
    if type(subject) not in ENDINGS:
        raise InputError(f"A {type(subject).__name__} cannot be written. Give a network or a result.")
    if isinstance(subject, Network) and not path.suffix:
        return _write_folder(subject, path)
    network = subject if isinstance(subject, Network) else subject.network
    require_output(type(subject), network, path)
    if (replaced := input_at(path, network)) is not None:
        replaced.require_unchanged()
        if isinstance(subject, Planned) and not subject.valid:
            raise InputError(f"{path}: This run reads that file, and only a valid plan may replace it.")
    if isinstance(subject, Planned) and _is_the_export(path, network):
        _plan_in(subject, path.suffix)
        data = export_bytes(planned_network(subject))
    else:
        data = as_bytes(subject, path.suffix.lower())
    replace_atomically(path, data)
    return replaced.note(data) if replaced else None


def _would_lose_an_input(kind: type, network: Network, path: Path) -> bool:
    if (file := input_at(path, network)) is None:
        return False
    is_a_plan, source = issubclass(kind, Planned), source_of(network)
    if source is None or file.path != Path(source.cells.table.sheet.file).absolute():
        return not (is_a_plan and file.is_only_a_plan)
    origin = source.cells.table.sheet.origin
    if isinstance(origin, Workbook):
        return not (origin.data is not None and path.suffix.lower() == ".xlsx" and (is_a_plan or kind is Network))
    return not is_a_plan


def _is_the_export(path: Path, network: Network) -> bool:
    """Whether the output is the text table that the cells came from, or has its ending, where that is none of ours."""
    if (source := source_of(network)) is None or not (sheet := source.cells.table.sheet).delimiter:
        return False
    has_its_ending = path.suffix.lower() == Path(sheet.file).suffix.lower() and path.suffix.lower() not in (
        "",
        ".xls",
        *_FOR_PLANS,
    )
    return has_its_ending or (path.exists() and Path(sheet.file).exists() and path.samefile(sheet.file))


def _plan_in(subject: Planned, ending: str) -> Audit | CodeAudit:
    if (audit := codes_in(subject) if isinstance(subject, CodePlan | CodeAudit) else audit_in(subject)) is None:
        raise InputError(f"There is no plan to write as {ending}. A workbook, a report or JSON can say why.")
    return audit


def require_output(kind: type, network: Network, path: Path) -> None:
    """Refuse, before any work is done, an output that could not be written."""
    ending, is_for_a_plan = path.suffix.lower(), issubclass(kind, Planned)
    if ending not in ENDINGS[kind] and not (is_for_a_plan and _is_the_export(path, network)):
        export = ", or the input's own if it is a text table" if is_for_a_plan else ""
        raise InputError(
            f"{path}: The ending picks the format. Use one of {listed(filter(None, ENDINGS[kind]))}{export}."
        )
    if _would_lose_an_input(kind, network, path):
        raise refusal(path)
    if ending == ".xlsx" and (is_for_a_plan or kind is Network):
        require_room_in_a_workbook(network)
    if ending == ".geojson" and network.geometry is None:
        raise InputError(f"{path}: GeoJSON needs positions, and {network.name} has none. Choose another format.")
    if ending == ".kml" and not (network.geometry and network.geometry.kind == "globe"):
        raise InputError(f"{path}: KML needs lat and lon, and {network.name} has none. Choose another format.")
    if ending in (".ass", ".scen"):
        cost259_writing.require_cost259_names(network)
    require_writable(path)


def as_bytes(subject: Outcome | Network, ending: str) -> bytes:
    if isinstance(subject, Network):
        if ending == ".scen":
            return cost259_writing.scenario_bytes(subject)
        put_network(book := open_book(subject), subject, {})
        return book.as_bytes()
    if ending == ".xlsx":
        return result_workbook(subject)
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


def _write_folder(network: Network, folder: Path) -> None:
    make_folder(folder)
    files = {f"{page.title.lower()}.csv": page for page in network_pages(network)}
    if others := [file.name for file in folder.glob("*.csv") if file.name not in files]:
        raise InputError(f"{folder}: It holds {listed(others)}, which is not of this network. Use an empty folder.")
    if lost := next((folder / name for name in files if input_at(folder / name, network)), None):
        raise refusal(lost)
    for name, page in files.items():
        replace_atomically(folder / name, csv_writing.csv_bytes(page.grid.tolist()))
