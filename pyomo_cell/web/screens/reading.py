"""Step 2: what each sheet and column was taken for, as menus."""

from functools import partial
from pathlib import Path

from nicegui import ui

from pyomo_cell.io.reading.options import Condition
from pyomo_cell.io.reading.schema import CELLS, LAYOUTS
from pyomo_cell.web.choices import Choice
from pyomo_cell.web.screens import messages, widgets
from pyomo_cell.web.screens.columns import TableColumns
from pyomo_cell.web.screens.screen import Screen
from pyomo_cell.web.views import ColumnView, Mood, ReadingView
from pyomo_cell.web.wording import MORE_OPTIONS, plain
from pyomo_cell.web.workspace import PROFILE, TODAY

_NONE = "none"


class ReadingScreen(Screen):
    _view: ReadingView
    _tables: dict[str, TableColumns]

    def beside(self) -> None:
        workspace = self.workspace
        view = workspace.preview or workspace.reading
        assert view is not None
        self._view = view
        if view.sheets_to_choose_from:
            self._ask_for_the_sheet(view)
        else:
            widgets.verdict(view.verdict, _mood_of(view))
            messages.unread_files(workspace, view)
            messages.messages(workspace, view.messages)
        if view.topics:
            onwards = widgets.button("See today's network", partial(workspace.show, TODAY), is_main=True)
            onwards.set_enabled(view is not workspace.preview)
        for choice in view.choices.made:
            if not choice.goes_by_today:
                words = plain(choice.in_words())
                with ui.row().classes("items-center no-wrap"):
                    undo = widgets.small_button("Undo", partial(workspace.choose, without=[choice]))
                    widgets.named(undo, f"Undo: {words}")
                    ui.label(words)
        with widgets.fold(workspace, MORE_OPTIONS, is_open=bool(view.errors) and not view.sheets_to_choose_from):
            self._sheets(view)
            self._rows(view.tables.get(CELLS.title, []))
            self._profile(view)

    def _ask_for_the_sheet(self, view: ReadingView) -> None:
        widgets.verdict("Which sheet lists the cells?", Mood.UNSURE)
        with ui.row().classes("gap-2"):
            for title in view.sheets_to_choose_from:
                widgets.button(title, partial(self._choose_a_sheet, CELLS.title, title))

    def below(self) -> None:
        self._tables = {title: TableColumns(self.workspace, title) for title in self._view.tables}
        self.update_below()

    def update_below(self) -> bool:
        if list(self._tables) != list(self._view.tables):
            return False
        for table in self._tables.values():
            table.show(self._view)
        return True

    def _sheets(self, view: ReadingView) -> None:
        titles = list(view.sheets)
        if len(titles) < 2:
            return
        taken = {ours: title for title, ours in view.sheets.items()}
        for layout in LAYOUTS:
            options = ({} if layout is CELLS else {"": _NONE}) | {title: title for title in titles}
            chosen = taken.get(layout.title, None if layout is CELLS else "")
            widgets.menu(layout.title, options, chosen, partial(self._choose_a_sheet, layout.title))
        free = [title for title in titles if not view.sheets.get(title)]
        widgets.menu(
            "Add to the cells the columns of", free, None, lambda title: self.workspace.choose(Choice("--join", title))
        )

    def _choose_a_sheet(self, ours: str, title: str) -> None:
        self.workspace.choose(Choice("--sheet", f"{ours}={title}"))

    def _rows(self, columns: list[ColumnView]) -> None:
        by_name = {column.typed: column for column in columns if len(column.values) > 1}

        def offer(typed: str) -> None:
            kept.set_options(by_name[typed].values, value=[])

        def keep() -> None:
            if kept.value:
                self.workspace.choose(Choice("--where", str(Condition.of(header.value, kept.value))))

        if by_name:
            header = widgets.menu(
                "Keep only the rows in which", {typed: c.header for typed, c in by_name.items()}, None, offer
            )
            kept = widgets.menu("is one of", [], [], lambda _: None, multiple=True)
            widgets.button("Keep those rows", keep)

    def _profile(self, view: ReadingView) -> None:
        def load(files: dict[str, Path]) -> None:
            for file in files.values():
                self.workspace.take_profile(file)

        upload = widgets.uploader(self.workspace, load)
        with ui.row().classes("gap-2"):
            save = widgets.button("Save a profile", lambda: ui.download.content(view.profile, PROFILE))
            save.set_enabled(bool(view.profile))
            widgets.button("Load a profile", lambda: upload.run_method("pickFiles"))
        messages.refusal(self.workspace, PROFILE, "The profile was not loaded, and your choices are as they were.")


def _mood_of(view: ReadingView) -> Mood:
    if not view.topics:
        return Mood.BAD
    return Mood.UNSURE if view.reservation else Mood.GOOD
