"""Step 1: drop files, or pick an example."""

from functools import partial

from nicegui import events, ui

from pyomo_cell.network import limits
from pyomo_cell.web.screens import widgets
from pyomo_cell.web.screens.screen import Screen
from pyomo_cell.web.views import MapView
from pyomo_cell.web.workspace import READING

_EXAMPLES = {
    "export": "A GSM export",
    "hopping": "A GSM network that hops",
    "lte": "An LTE network",
    "city": "A city with traffic",
    "hex19": "The paper's 19 cells",
}


class FilesScreen(Screen):
    def map(self) -> MapView | None:
        return None

    def beside(self) -> None:
        workspace, most = self.workspace, limits.UNPACKED_BYTES
        widgets.heading("Drop your export")
        widgets.hint("A workbook, or text tables of cells, neighbours and interference. They stay on this machine.")
        upload = ui.upload(
            label="Drop files here", multiple=True, auto_upload=True, max_total_size=most, on_multi_upload=self._take
        )
        upload.on_rejected(
            lambda: ui.notify(f"Files may have up to {most / 2**20:,.0f} MiB together. Split them.", type="negative")
        )
        upload.props("flat hide-upload-btn").classes("drop")
        widgets.button("Choose files", lambda: upload.run_method("pickFiles"), is_main=not workspace.files)
        for name in workspace.files:
            with ui.row().classes("items-center no-wrap"):
                widgets.named(
                    widgets.button("Remove", partial(workspace.remove, name)).props("dense"), f"Remove {name}"
                )
                ui.label(name)
        if workspace.files:
            widgets.button("Check the reading", partial(workspace.show, READING), is_main=True)
        widgets.heading("Or pick an example")
        with ui.row().classes("gap-2"):
            for name, words in _EXAMPLES.items():
                widgets.button(words, partial(workspace.take_example, name))

    async def _take(self, event: events.MultiUploadEventArguments) -> None:
        places = [self.workspace.place_for(file.name) for file in event.files]
        for file, place in zip(event.files, places, strict=True):
            await file.save(place)
        self.workspace.files_have_changed(added=[place.name for place in places])
