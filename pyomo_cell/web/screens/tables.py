"""Tables of any length. The server keeps the rows, and the browser gets a page of them at a time."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from nicegui import ui

from pyomo_cell.io.formats.csv_writing import rows_as_csv
from pyomo_cell.results.outcome import Rows, as_text
from pyomo_cell.web.screens import widgets
from pyomo_cell.web.screens.map_panel import MapPanel

_ROWS_A_PAGE = 8
_PAGE_SIZES = [_ROWS_A_PAGE, 25, 100]
_PROSE = ("message", "what", "neighbours")  # On a narrow screen, these would get one word a line.
_TYPING_PAUSE = 200  # ms
_ROW_BUTTON = """
    <q-btn flat dense no-caps color="primary" label="{word}" @click="$parent.$emit('act', '{word}', props.value)"/>
"""


class LinkedTable:
    """A row leads to its `cells` on the map, and a cell that is picked there leads to its rows.

    Each row has a button for each of the `actions`, which is called with the row's index.
    """

    def __init__(
        self, panel: MapPanel, title: str, rows: Rows, cells: list[list[str]], **actions: Callable[[int], None]
    ) -> None:
        self._title = title
        self._rows = rows
        self._cells = cells
        self._picked: str | None = None
        self._found = list(range(len(rows)))
        names = dict.fromkeys(name for row in rows for name, value in row.items() if value is not None)
        self._names = list(names)
        if panel.is_showing and any(cells):
            actions = {"Show": lambda n: panel.point_at(cells[n]), **actions}
        with ui.row().classes("items-center w-full gap-2"):
            self._heading = widgets.heading("").classes("grow")
            self._all = widgets.small_button("Show all", lambda: self._pick(None))
            self._search = widgets.field("Search", on_change=self._filter).props(f"debounce={_TYPING_PAUSE}")
            self._search.classes("w-40", remove="w-full").set_visibility(len(rows) > _ROWS_A_PAGE)
            download = widgets.small_button("CSV", self._download).props("icon=download")
            widgets.named(download, f"Download {title} as CSV").set_visibility(bool(rows))
        self._table = self._element(actions)
        self._filter()
        panel.on_pick = self._pick

    def _element(self, actions: dict[str, Callable[[int], None]]) -> ui.table:
        columns = [{"name": f"c{k}", "field": f"c{k}", "label": name} for k, name in enumerate(self._names)]
        for column in columns:
            if column["label"] in _PROSE:
                column["classes"] = "prose"
        if actions:
            columns.insert(0, {"name": "actions", "field": "n", "label": ""})
        pagination = {"rowsPerPage": _ROWS_A_PAGE, "rowsNumber": 0}
        table = ui.table(
            columns=columns, rows=[], row_key="n", column_defaults={"align": "left"}, pagination=pagination
        )
        table.props("dense flat bordered wrap-cells").classes("w-full")
        table.props["rows-per-page-options"] = _PAGE_SIZES
        buttons = "".join(_ROW_BUTTON.format(word=word) for word in actions)
        table.add_slot("body-cell-actions", f'<q-td :props="props" auto-width class="text-no-wrap">{buttons}</q-td>')
        table.on("act", lambda event: actions[event.args[0]](event.args[1]))
        table.on("request", lambda event: self._turn_to(event.args["pagination"]), ["pagination"])
        return table

    def _texts(self, n: int) -> list[str]:
        return [as_text(self._rows[n].get(name), name) for name in self._names]

    @cached_property
    def _searched(self) -> list[str]:
        return [" ".join([*self._texts(n), *cells]).casefold() for n, cells in enumerate(self._cells)]

    def _pick(self, name: str | None) -> None:
        self._picked = name
        self._filter()

    def _filter(self) -> None:
        title = self._title
        found = list(range(len(self._rows)))
        if self._picked is not None:
            title += f" of {self._picked}"
            found = [n for n in found if self._picked in self._cells[n]]
        for word in (self._search.value or "").casefold().split():
            found = [n for n in found if word in self._searched[n]]
        self._found = found
        self._heading.text = f"{title}: {len(found):,}"
        self._all.set_visibility(self._picked is not None)
        self._table.set_visibility(bool(found))
        self._turn_to(self._table.pagination | {"page": 1})

    def _turn_to(self, pagination: dict[str, Any]) -> None:
        end = pagination["page"] * pagination["rowsPerPage"]
        shown = self._found[end - pagination["rowsPerPage"] : end]
        self._table.pagination = pagination | {"rowsNumber": len(self._found)}
        self._table.rows = [{"n": n} | {f"c{k}": text for k, text in enumerate(self._texts(n))} for n in shown]

    def _download(self) -> None:
        """The rows that the search has found."""
        ui.download.content(rows_as_csv([self._rows[n] for n in self._found]), f"{self._title.lower()}.csv")
