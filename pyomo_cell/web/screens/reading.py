"""Step 2: what each sheet and column was taken for, as menus."""

from functools import partial

from nicegui import events, ui

from pyomo_cell.core.errors import listed
from pyomo_cell.io.reading.columns import SEVERAL_HEADERS
from pyomo_cell.io.reading.options import Condition
from pyomo_cell.io.reading.schema import CELLS, LAYOUTS, Layout
from pyomo_cell.web.choices import TODAYS_RULES, Choice
from pyomo_cell.web.screens import widgets
from pyomo_cell.web.screens.screen import Screen
from pyomo_cell.web.views import ColumnView, ReadingView
from pyomo_cell.web.workspace import PROFILE, TODAY, UPLOADS

_NOT_READ, _NONE, _JOINED = "not read", "none", " (further part)"
_LARGEST_PROFILE = 2**20  # bytes


class ReadingScreen(Screen):
    def beside(self) -> None:
        workspace, view = self.workspace, self.workspace.reading
        if view is None:
            widgets.heading("Reading…")
            return
        widgets.heading(view.verdict, bool(view.topics))
        widgets.messages(workspace, view.messages)
        if view.topics:
            widgets.button("See today's network", partial(workspace.show, TODAY), is_main=True)
        for choice in (choice for choice in workspace.choices.made if choice != TODAYS_RULES):
            with ui.row().classes("items-center no-wrap"):
                undo = widgets.button("Undo", partial(workspace.choose, workspace.choices.without(choice)))
                widgets.named(undo.props("dense"), f"Undo: {choice.in_words()}")
                ui.label(choice.in_words())
        typed = " ".join(choice.value for choice in workspace.choices.made)
        unread = [
            name for name in workspace.files if view.source not in (UPLOADS, f"{UPLOADS}/{name}") and name not in typed
        ]
        if unread:
            ui.label(f"Not read: {listed(unread)}. Say below what each is.").classes("message")
        with (
            ui.expansion("Sheets, rows, joins and profile", value=bool(unread) or not view.topics)
            .props("dense")
            .classes("w-full")
        ):
            self._sheets(view)
            self._rows(view.tables.get(CELLS.title, []))
            self._profile(view)

    def below(self) -> None:
        for title, columns in self.workspace.reading.tables.items() if self.workspace.reading else ():
            layout = next((layout for layout in LAYOUTS if title.partition(": ")[0] == layout.title), None)
            widgets.heading(title)
            if layout is None and self.workspace.reading and CELLS.title in self.workspace.reading.sheets.values():
                layout = CELLS
            with ui.element().classes("columns").props("tabindex=0 role=group"):
                for column in sorted(columns, key=lambda column: column.read_as is None):
                    self._column(layout, column, columns)

    def _choose(self, *choices: Choice) -> None:
        self.workspace.choose(self.workspace.choices.adding(*choices))

    def _sheets(self, view: ReadingView) -> None:
        workspace = self.workspace
        if len(sources := workspace.sources()) > 1:
            words = {source: source.partition("/")[2] or "all the text tables" for source in sources}
            widgets.menu("The network is in", words, workspace.source, workspace.use)
        files = [name for name in workspace.files if view.source not in (UPLOADS, f"{UPLOADS}/{name}")]
        if len(titles := list(dict.fromkeys([*view.sheets, *files]))) < 2:
            return
        taken = {ours: title for title, ours in view.sheets.items()}
        for layout in LAYOUTS:
            options = ({} if layout is CELLS else {"": _NONE}) | {title: title for title in titles}
            chosen = taken.get(layout.title, None if layout is CELLS else "")
            widgets.menu(layout.title, options, chosen, partial(self._choose_a_sheet, layout.title))
        free = [title for title in titles if not view.sheets.get(title)]
        widgets.menu("Add to the cells the columns of", free, None, lambda title: self._choose(Choice("--join", title)))

    def _choose_a_sheet(self, ours: str, title: str) -> None:
        self._choose(Choice("--sheet", f"{ours}={title}"))

    def _rows(self, columns: list[ColumnView]) -> None:
        by_name = {column.typed: column for column in columns if len(column.values) > 1}

        def offer(typed: str) -> None:
            kept.set_options(by_name[typed].values, value=[])

        def keep() -> None:
            if kept.value:
                self._choose(Choice("--where", str(Condition.of(header.value, kept.value))))

        if by_name:
            header = widgets.menu(
                "Keep only the rows in which", {typed: c.header for typed, c in by_name.items()}, None, offer
            )
            kept = widgets.menu("is one of", [], [], lambda _: None, multiple=True)
            widgets.button("Keep those rows", keep)

    def _profile(self, view: ReadingView) -> None:
        async def load(event: events.UploadEventArguments) -> None:
            self.workspace.take_profile(await event.file.read())

        upload = ui.upload(auto_upload=True, max_file_size=_LARGEST_PROFILE, on_upload=load).classes("hidden")
        upload.on_rejected(lambda: ui.notify("That is too large for a profile.", type="negative"))
        with ui.row().classes("gap-2"):
            widgets.button("Save a profile", lambda: ui.download.content(view.profile, PROFILE)).set_enabled(
                bool(view.profile)
            )
            widgets.button("Load a profile", lambda: upload.run_method("pickFiles"))

    def _column(self, layout: Layout | None, column: ColumnView, columns: list[ColumnView]) -> None:
        is_doubted = any(
            f"'{column.header}'" in said and said.severity in ("error", "doubt")
            for said in (self.workspace.reading.messages if self.workspace.reading else ())
        )
        with ui.element().classes(f"sheet-column {'doubted' if is_doubted else 'read' if column.read_as else ''}"):
            if layout is not None:
                in_use = {other.read_as for other in columns if other.read_as != column.read_as}
                names = [own.name for own in layout.columns]
                names += [name + _JOINED for name in SEVERAL_HEADERS if name in in_use]
                chosen = column.read_as or _NOT_READ
                change = partial(self._read_as, layout, column, columns)
                select = widgets.menu(None, list(dict.fromkeys([_NOT_READ, *names, chosen])), chosen, change)
                widgets.named(select, f"{column.header} is read as").props["title"] = column.reason or ""
            ui.label(column.header).classes("font-semibold")
            ui.label("\n".join(" ".join(word.split()) for word in column.first_rows)).classes("values")

    def _read_as(self, layout: Layout, column: ColumnView, columns: list[ColumnView], wanted: str) -> None:
        def choice(name: str, headers: list[str]) -> Choice:
            is_shared = sum(other.column_named(name) is not None for other in LAYOUTS) > 1
            return Choice("--column", f"{f'{layout.title} ' * is_shared}{name}={'+'.join(headers)}")

        def others_read_as(name: str) -> list[str]:
            return [other.typed for other in columns if other.read_as == name and other is not column]

        choices, name = self.workspace.choices, wanted.removesuffix(_JOINED)
        if column.read_as and layout.column_named(column.read_as):
            rest = choice(column.read_as, others_read_as(column.read_as))
            # Where a column gets another meaning, the reader is free to look elsewhere for the old one.
            choices = (
                choices.adding(rest) if wanted == _NOT_READ or others_read_as(column.read_as) else choices.without(rest)
            )
        if wanted != _NOT_READ:
            choices = choices.adding(choice(name, [*(others_read_as(name) if name != wanted else ()), column.typed]))
        self.workspace.choose(choices)
