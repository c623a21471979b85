"""The result workbook: a summary, the result's tables, and for a plan the network's own sheets."""

from collections.abc import Mapping

from pyomo_cell import __version__
from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.io.formats.csv_writing import as_grid
from pyomo_cell.io.formats.sheet import grid_of
from pyomo_cell.io.formats.xlsx.book import Book
from pyomo_cell.io.formats.xlsx.pages import Page
from pyomo_cell.io.reading.schema import MARK
from pyomo_cell.io.reading.sheets import FORMAT_ROW, SHEETS_ROW
from pyomo_cell.io.writing.own_sheets import open_book, planned_network, with_network
from pyomo_cell.io.writing.read_back import Draft
from pyomo_cell.results.outcome import SHARES, Outcome, Rows
from pyomo_cell.results.plans import plan_of
from pyomo_cell.results.violations import FAULT

FORMAT_VERSION = 3


def result_workbook(outcome: Outcome, diagnostics: Diagnostics, with_macros: bool) -> Draft:
    plan = plan_of(outcome)
    marks = {} if plan is None else plan.cell_marks()
    book = Book() if plan is None else open_book(outcome.network)
    pages = [table_page(title, rows, marks) for title, rows in outcome.tables().items()]
    titles = [book.free_title(title) for title in ("Summary", *(page.title for page in pages))]
    for page in (_summary(outcome, titles), *pages):
        book.add(page, in_front=True)
    if plan is None:
        return Draft(book.as_bytes(with_macros))
    return with_network(book, planned_network(plan), marks, diagnostics, with_macros)


def table_page(title: str, rows: Rows, marks: dict[str, str] | None = None) -> Page:
    columns, *body = as_grid(rows)
    page = Page(title, grid_of([columns, *body]))
    for c, name in enumerate(columns):
        page.float_formats[c] = "0.00%" if name in SHARES else "0.00" if "traffic" in name else "0.0000"
    for r, row in enumerate(rows, start=1):
        if title == "Violations" and row.get("grade") == FAULT:
            page.row_marks[r] = "violation"
        elif title == "Plan" and marks and row["cell"] in marks:
            page.row_marks[r] = marks[row["cell"]]
    return page


def _summary(outcome: Outcome, titles: list[str]) -> Page:
    rows: list[list[object]] = [[f"{MARK}: {outcome.network.name}"], [outcome.verdict]]
    marks = {(0, 0): "title", (1, 0): "good banner" if outcome.is_good else "bad banner"}
    number_formats = {}
    for warning in outcome.warnings:
        marks[len(rows), 0] = "warning banner"
        rows.append([f"Warning: {warning}"])
    sections: dict[str, Mapping[str, object]] = {
        "result": outcome.facts(),
        "settings used": outcome.settings_used(),
        "written by": {f"{MARK} version": __version__, FORMAT_ROW: FORMAT_VERSION, SHEETS_ROW: ", ".join(titles)},
    }
    for title, entries in sections.items():
        rows += [[], [title, None]]
        marks |= {(len(rows) - 1, c): "header" for c in (0, 1)}
        for name, value in entries.items():
            if title == "result" and isinstance(value, float) and not value.is_integer():
                number_formats[len(rows), 1] = "#,##0.0###"
            marks[len(rows), 1] = "left"
            rows.append([name, value])
    for n, note in enumerate(outcome.network.notes):
        rows += [[]] if n == 0 else []
        marks[len(rows), 0] = "note banner"
        rows.append([str(note)])
    return Page("Summary", grid_of(rows), None, marks, number_formats)
