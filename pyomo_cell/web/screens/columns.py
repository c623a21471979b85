"""A table's columns side by side, each under a menu of what it is read as."""

from functools import partial
from typing import NamedTuple

from nicegui import ui

from pyomo_cell.core.messages import Severity
from pyomo_cell.io.reading.columns import NAMED, SEVERAL_HEADERS
from pyomo_cell.io.reading.schema import CELLS, LAYOUTS, Layout
from pyomo_cell.web.choices import Choice
from pyomo_cell.web.screens import widgets
from pyomo_cell.web.views import ColumnView, ReadingView
from pyomo_cell.web.workspace import Workspace

_NOT_READ = "not read"
_JOINED = " (further part)"


class _Look(NamedTuple):
    """All that a card shows. Without `options` it has no menu."""

    column: ColumnView
    options: list[str]
    is_doubted: bool

    @property
    def chosen(self) -> str:
        return self.column.read_as or _NOT_READ


class _Card(NamedTuple):
    look: _Look
    element: ui.element
    menu: ui.select | None

    def shows(self, look: _Look) -> bool:
        return self.look == look and (self.menu is None or self.menu.value == look.chosen)


class TableColumns:
    """Only the cards that change are drawn again. That is quicker, and a menu that is open stays open."""

    _view: ReadingView

    def __init__(self, workspace: Workspace, title: str) -> None:
        self._workspace = workspace
        self._title = title
        self._cards: dict[str, _Card] = {}
        widgets.heading(title)
        self._row = ui.element().classes("columns").props("tabindex=0 role=group")

    def show(self, view: ReadingView) -> None:
        """The columns that are read come first."""
        self._view = view
        columns = sorted(self._columns, key=lambda column: column.read_as is None)
        looks = {column.typed: self._look(column) for column in columns}
        for typed, card in list(self._cards.items()):
            if typed not in looks or not card.shows(looks[typed]):
                self._cards.pop(typed).element.delete()
        for place, (typed, look) in enumerate(looks.items()):
            if typed not in self._cards:
                self._cards[typed] = self._card(look)
            element = self._cards[typed].element
            if self._row.default_slot.children[place] is not element:
                element.move(target_index=place)

    @property
    def _columns(self) -> list[ColumnView]:
        return self._view.tables[self._title]

    @property
    def _layout(self) -> Layout | None:
        titled = (layout for layout in LAYOUTS if self._title.partition(": ")[0] == layout.title)
        return next(titled, CELLS if CELLS.title in self._view.sheets.values() else None)

    def _look(self, column: ColumnView) -> _Look:
        serious = (said for said in self._view.messages if said.severity in (Severity.ERROR, Severity.DOUBT))
        is_doubted = any(f"'{column.header}'" in said for said in serious)
        if self._layout is None:
            return _Look(column, [], is_doubted)
        in_use = {other.read_as for other in self._columns if other.read_as != column.read_as}
        names = [own.name for own in self._layout.columns]
        names += [name + _JOINED for name in SEVERAL_HEADERS if name in in_use]
        return _Look(column, list(dict.fromkeys([_NOT_READ, *names, column.read_as or _NOT_READ])), is_doubted)

    def _card(self, look: _Look) -> _Card:
        column = look.column
        menu = None
        with self._row, ui.element().classes("sheet-column") as element:
            if look.is_doubted:
                element.classes("doubted")
            elif column.read_as:
                element.classes("read")
            if look.options:
                menu = widgets.menu(None, look.options, look.chosen, partial(self._read_as, column))
                widgets.named(menu, f"{column.header} is read as").props["title"] = column.reason or ""
            ui.label(column.header).classes("font-semibold")
            ui.label("\n".join(" ".join(word.split()) for word in column.first_rows)).classes("values")
        return _Card(look, element, menu)

    def _read_as(self, column: ColumnView, wanted: str) -> None:
        layout = self._layout
        assert layout is not None

        def choice(name: str, headers: list[str]) -> Choice:
            is_shared = sum(other.column_named(name) is not None for other in LAYOUTS) > 1
            return Choice("--column", f"{f'{layout.title} ' * is_shared}{name}={'+'.join(headers)}")

        def others_read_as(name: str) -> list[str]:
            return [other.typed for other in self._columns if other.read_as == name and other.typed != column.typed]

        name = wanted.removesuffix(_JOINED)
        new = []
        old = []
        if column.read_as and layout.column_named(column.read_as):
            rest = choice(column.read_as, others_read_as(column.read_as))
            is_ours = any(own.subject == rest.subject for own in self._view.choices.made)
            is_in_the_file = column.reason == NAMED and not is_ours
            if wanted == _NOT_READ or others_read_as(column.read_as) or is_in_the_file:
                new.append(rest)
            else:  # The reader is then free to look elsewhere for the column's old meaning.
                old.append(rest)
        if wanted != _NOT_READ:
            new.append(choice(name, [*(others_read_as(name) if name != wanted else ()), column.typed]))
        self._workspace.choose(*new, without=old)
