"""New codes put into the planner's own columns."""

from pyomo_cell.io.reading.cells import CellsSheet
from pyomo_cell.io.writing.edits import Edits
from pyomo_cell.network.cell import CODES
from pyomo_cell.network.network import Network
from pyomo_cell.network.values import text


def write_codes(read: CellsSheet, network: Network, edits: Edits, marked: dict[str, str]) -> None:
    columns = read.table.columns
    grid = read.table.sheet.grid
    for n, (old, new) in enumerate(zip(read.cells, network.cells, strict=True)):
        values: dict[int, object] = {}
        for name in CODES:
            code = getattr(new, name.lower())
            if code != getattr(old, name.lower()) and (name in columns or not _is_implied(read, name, code)):
                values[columns[name][0] if name in columns else edits.new_column(name)] = code
        if new.pci is not None and new.pci != old.pci and "SSS" in columns:
            values |= {columns["SSS"][0]: new.pci // 3, columns["PSS"][0]: new.pci % 3}
        for row in read.rows_of(n) if values or new.bsic != old.bsic else ():
            for c in columns.get("BSIC", ()) if new.bsic is not None and new.bsic != old.bsic else ():
                values[c] = read.codes.spelt(new.bsic or 0, like=grid[row, c])
            own = {c: value for c, value in values.items() if not _has_another_hsn(read, row, c, old.hsn)}
            edits.changes |= {(row, c): value for c, value in own.items()}
            edits.marks |= {(row, c): marked[new.name] for c in own if new.name in marked}


def _has_another_hsn(read: CellsSheet, row: int, c: int, hsn: int | None) -> bool:
    """Such a row is of another hopping group, or does not hop."""
    if hsn is None or c not in read.table.columns.get("HSN", ()):
        return False
    typed = read.table.sheet.grid[row, c]
    return typed is None or text(typed).removesuffix(".0").lstrip("0") != str(hsn).lstrip("0")


def _is_implied(read: CellsSheet, name: str, code: int | None) -> bool:
    """Whether other columns, or a setting, say it."""
    columns = read.table.columns
    if name == "PCI":
        return "SSS" in columns
    return (name in ("NCC", "BCC") and "BSIC" in columns) or (name == "NCC" and code == read.codes.one_ncc)
