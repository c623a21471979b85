"""The result workbook: a summary, the result's tables, and for a plan the network's own sheets."""

from collections.abc import Mapping

from pyomo_cell import __version__
from pyomo_cell.audit import Audit, Rows
from pyomo_cell.io.formats.csv_writing import as_grid
from pyomo_cell.io.formats.sheet import Sheet
from pyomo_cell.io.reading.schema import MARK
from pyomo_cell.io.writing.network_sheets import Page, network_pages, new_page
from pyomo_cell.io.writing.summaries import SHARES, Outcome, cell_marks, facts, is_good, planned_network, tables
from pyomo_cell.planning.result import Result

FORMAT_VERSION = 1


def result_pages(outcome: Outcome) -> list[Page]:
    marks = cell_marks(outcome)
    pages = [_summary(outcome), *(table_page(title, rows, marks) for title, rows in tables(outcome).items())]
    if isinstance(outcome, Result | Audit):
        pages += network_pages(planned_network(outcome), marks)
    return pages


def table_page(title: str, rows: Rows, marks: dict[str, str] | None = None) -> Page:
    grid = as_grid(rows)
    columns, page = grid[0], new_page(title, grid)
    for r, row in enumerate(rows, start=1):
        mark = (marks or {}).get(row["cell"]) if title == "Plan" else "violation" if title == "Violations" else None
        for c, name in enumerate(columns):
            if isinstance(row.get(name), float):
                page.sheet.number_formats[r, c] = (
                    "0.00%" if name in SHARES else "0.00" if "traffic" in name else "0.0000"
                )
            if mark:
                page.marks[r, c] = mark
    return page


def _summary(outcome: Outcome) -> Page:
    page = Page(Sheet("", "Summary", [[f"{MARK}: {outcome.network.name}"], [outcome.verdict]]), header=None, banner=1)
    page.marks[0, 0] = "title"
    page.marks[1, 0] = "good banner" if is_good(outcome) else "bad banner"
    sections: dict[str, Mapping[str, object]] = {
        "result": facts(outcome),
        "settings used": outcome.network.settings_used(),
        "written by": {f"{MARK} version": __version__, "workbook format": FORMAT_VERSION},
    }
    rows = page.sheet.rows
    for title, entries in sections.items():
        rows += [[], [title, None]]
        page.marks |= {(len(rows) - 1, c): "header" for c in (0, 1)}
        for name, value in entries.items():
            if title == "result" and isinstance(value, float) and not value.is_integer():
                page.sheet.number_formats[len(rows), 1] = "#,##0.0###"
            page.marks[len(rows), 1] = "left"
            rows.append([name, value])
    return page
