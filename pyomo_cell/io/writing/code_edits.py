"""New codes put into the planner's own columns, and into those that follow from them."""

from pyomo_cell.io.reading.cells import CellsSheet
from pyomo_cell.io.writing.edits import Edits
from pyomo_cell.network.network import Network

WRITTEN = ("PCI", "RSI", "NCC", "BCC")


def write_codes(read: CellsSheet, network: Network, edits: Edits, marked: dict[str, str]) -> None:
    columns, grid = read.table.columns, read.table.sheet.grid
    for n, (old, new) in enumerate(zip(read.cells, network.cells, strict=True)):
        values: dict[int, object] = {}
        for name in WRITTEN:
            code, is_in_the_bsic = getattr(new, name.lower()), name in ("NCC", "BCC") and "BSIC" in columns
            if code != getattr(old, name.lower()) and (name in columns or not is_in_the_bsic):
                values[columns[name][0] if name in columns else edits.new_column(name)] = code
        if new.pci is not None and new.pci != old.pci:
            values |= {c: part(new.pci) for c, part in read.codes.derived.items()}
        for row in read.rows_of(n) if values or new.bsic != old.bsic else ():
            for c in columns.get("BSIC", ()) if new.bsic is not None and new.bsic != old.bsic else ():
                values[c] = read.codes.spelt(new.bsic or 0, like=grid[row, c])
            edits.changes |= {(row, c): value for c, value in values.items()}
            edits.marks |= {(row, c): marked[new.name] for c in values if new.name in marked}
