"""From a network to sheets: the planner's own, amended, or else new ones from the schema."""

import textwrap
from dataclasses import dataclass, field

from pyomo_cell.io.formats.sheet import Address, Sheet
from pyomo_cell.io.reading import schema
from pyomo_cell.io.reading.network import Source
from pyomo_cell.io.reading.schema import COLUMN_SETTING, Layout
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.fields import fields_of
from pyomo_cell.network.network import Network
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.settings import SETTINGS
from pyomo_cell.network.values import as_list, as_ranges

LONGEST_TEXT = 32_000  # Excel cuts a cell's text off a little above this.


@dataclass
class Page:
    """A sheet to be written. `header` is the row to freeze and filter; `marks` highlight cells by a style.

    `banner` is a row whose one sentence runs across the page.
    """

    sheet: Sheet
    header: int | None = 0
    marks: dict[Address, str] = field(default_factory=dict)
    banner: int | None = None


def new_page(title: str, rows: list[list[object]]) -> Page:
    return Page(Sheet("", title, rows))


def network_pages(network: Network, marked: dict[str, str] | None = None) -> list[Page]:
    """`marked` highlights some cells' channels."""
    source = network.source
    if not isinstance(source, Source):
        pairs = [
            _pairs_page(network, layout, table)
            for layout, table in (
                (schema.SEPARATIONS, network.stated_separations or None),
                (schema.INTERFERENCE, network.measured),
                (schema.NEIGHBOURS, network.neighbours or None),
            )
            if table is not None
        ]
        cells, blank = new_page("Cells", [["cell"]]), [Cell()] * len(network)
        _amend_cells(cells, {"cell": 0}, list(range(1, len(network) + 1)), blank, network, marked or {})
        return [cells, settings_page(network), *pairs]

    pages, read = [], source.cells
    for sheet in source.sheets:
        if sheet is read.table.sheet:
            page = Page(sheet.copy(), read.table.header)
            page.sheet.title = sheet.title if schema.CELLS.is_titled(sheet.title) and not sheet.delimiter else "Cells"
            _amend_cells(page, dict(read.table.columns), read.rows, list(read.cells), network, marked or {})
        elif source.settings.table and sheet is source.settings.table.sheet:
            page = _amended_settings(source, network)
        else:
            page = Page(sheet, source.header_rows.get(sheet.title))
        pages.append(page)
    if source.settings.table is None:
        pages.append(settings_page(network))
        pages[-1].sheet.rows += [[COLUMN_SETTING + name, header] for name, header in source.choices.items()]
    return pages


def settings_page(network: Network) -> Page:
    page = new_page("Settings", [["setting", "value", "meaning"]])
    page.sheet.rows += [[name, value, SETTINGS[name].meaning] for name, value in network.settings.as_typed().items()]
    return page


def _amended_settings(source: Source, network: Network) -> Page:
    stated, table = source.settings, source.settings.table
    assert table is not None
    page, before = Page(table.sheet.copy(), table.header if table.header >= 0 else None), stated.settings.as_typed()
    changes = {name: value for name, value in network.settings.as_typed().items() if value != before[name]}
    changes |= {COLUMN_SETTING + n: header for n, header in source.choices.items() if stated.columns.get(n) != header}
    for name, value in changes.items():
        row = stated.rows.get(name, len(page.sheet.rows))
        page.sheet.put(row, table.columns["setting"], page.sheet.get(row, table.columns["setting"]) or name)
        page.sheet.put(row, table.columns["value"], value)
    return page


def _amend_cells(
    page: Page, columns: dict[str, int], rows: list[int], before: list[Cell], network: Network, marked: dict[str, str]
) -> None:
    """Write what differs from `before`, in new columns where the sheet has none for it."""
    sheet, header = page.sheet, page.header or 0
    width = max(map(len, sheet.rows))

    def put(row: int, name: str, value: object) -> None:
        nonlocal width
        if name not in columns and value is not None:
            columns[name], width = width, width + 1
            sheet.put(header, columns[name], name)
        if name in columns:
            sheet.put(row, columns[name], value)

    for name, column in fields_of(Cell).items():
        for row, old, new in zip(rows, before, network.cells, strict=True):
            value = getattr(new, column.attribute)
            if name == "channels" and value != old.channels:
                for title, entry in _channel_entries(value, columns).items():
                    put(row, title, entry)
            elif name == "channels" and value and sheet.get(row, columns.get(name, width)) is None:
                put(row, name, as_list(value))
            elif value != getattr(old, column.attribute) or (name == "frozen" and _yes_would_change(old, new)):
                put(row, name, _as_typed(value))
    if "channels" in columns:
        for row, cell in zip(rows, network.cells, strict=True):
            if cell.name in marked:
                page.marks[row, columns["channels"]] = marked[cell.name]


def _as_typed(value: object) -> object:
    if value in ((0,), (1,)):  # Bare, these could be taken for no and yes.
        return f"[{as_ranges(value)}]"
    return (as_ranges(value) or None) if isinstance(value, tuple) else value


def _yes_would_change(old: Cell, new: Cell) -> bool:
    """Frozen may say 'yes', which would take in the channels that the cell has gained."""
    return bool(old.frozen) and set(old.frozen) == set(old.channels) != set(new.channels)


def _channel_entries(channels: tuple[int, ...], columns: dict[str, int]) -> dict[str, object]:
    """The list, and the same in the planner's BCCH and TCH columns."""
    entries: dict[str, object] = {name: None for name in columns if name.startswith(("channels", "BCCH", "TCH"))}
    text = as_list(channels)
    for n, piece in enumerate(textwrap.wrap(text, LONGEST_TEXT) if len(text) > LONGEST_TEXT else [text], start=1):
        entries["channels" if n == 1 else f"channels continued {n}"] = piece or None
    if "BCCH" in columns and channels:
        entries["BCCH"] = channels[0]
        if "TCH list" in columns:
            entries["TCH list"] = as_list(channels[1:]) or None
        elif "TCH1" in columns:
            entries |= {f"TCH{n}": channel for n, channel in enumerate(channels[1:], start=1)}
    return entries


def _pairs_page(network: Network, layout: Layout, pairs: Pairs) -> Page:
    names = network.names
    entries = zip(pairs.first.tolist(), pairs.second.tolist(), pairs.values.tolist(), strict=True)
    rows = [[names[one], names[other], *numbers] for one, other, numbers in entries]
    if layout is schema.INTERFERENCE and not rows:  # An empty sheet would bring the model back.
        rows = [[names[0], names[0], 0, 0]]
    return new_page(layout.title, [[column.name for column in layout.columns], *rows])


def template_pages(example: Network) -> list[Page]:
    """A network with every sheet and column, and a guide to them."""
    pages = {page.sheet.title: page for page in network_pages(example)}
    headers = pages["Cells"].sheet.rows[0]
    headers += [name for name in fields_of(Cell) if name not in headers]
    guide: list[list[object]] = [["sheet", "column", "meaning"]]
    for layout in schema.LAYOUTS:
        pages.setdefault(layout.title, new_page(layout.title, [[column.name for column in layout.columns]]))
        guide.append([layout.title, None, layout.meaning])
        guide += [[layout.title, column.name, column.meaning] for column in layout.columns]
    return [*pages.values(), new_page(schema.HELP_TITLE, guide)]
