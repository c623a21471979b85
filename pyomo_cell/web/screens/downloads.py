"""The files of a run, and the scripts that are made from its order."""

from functools import partial
from pathlib import Path
from urllib.parse import quote

from nicegui import ui

from pyomo_cell.io.orders.scripts import TEMPLATES
from pyomo_cell.web.choices import Choice, Choices
from pyomo_cell.web.orders import ORDER_FILE
from pyomo_cell.web.runs import PageRun
from pyomo_cell.web.screens import messages, widgets
from pyomo_cell.web.workspace import Workspace

_REPORT = "report.html"
_TITLES = {
    ORDER_FILE: "Order",
    "plan.xlsx": "Work order",
    "result.xlsx": "Workbook",
    _REPORT: "Report",
    "plan.kml": "KML",
}


def downloads(workspace: Workspace, run: PageRun) -> None:
    """Of a plan that failed only the report is at hand, since any other file could be put on the air."""
    if run.written is None:
        if not run.errors:
            with ui.row().classes("items-center").props("role=status"):
                ui.spinner()
                ui.label("Writing the files.")
        return
    if run.outcome is None or not run.outcome.has_failed:
        _files(workspace, run, run.written.files)
        return
    _files(workspace, run, [name for name in run.written.files if name == _REPORT])
    if run.outcome.is_partial:
        with widgets.fold(workspace, "Take this partial repair, which adds no fault"):
            _files(workspace, run, [name for name in run.written.files if name != _REPORT])


def _files(workspace: Workspace, run: PageRun, files: list[str]) -> None:
    with ui.row().classes("gap-2"):
        for name in files:
            if Path(name).parts[0] == run.order.write_back:
                _link(f"{Path(name).name.removeprefix('new-')} with the new plan", name).props("unelevated")
            elif name not in _TITLES:  # It stands in for a file that could not be written.
                _link(name, name).props("outline")
        for name, title in _TITLES.items():
            if name in files:
                _link(title, name).props("outline")
    if ORDER_FILE in files:
        _scripts(workspace, run)


def _link(title: str, name: str) -> ui.button:
    link = ui.button(title, icon="download").props("no-caps download")
    link.props["href"] = f"result/{quote(name)}"
    return link


def _scripts(workspace: Workspace, run: PageRun) -> None:
    def take_own(files: dict[str, Path]) -> None:
        for file in files.values():
            workspace.write_scripts(run, run.take_template(file), Choices())

    upload = widgets.uploader(workspace, take_own)
    with ui.row().classes("items-center gap-2"):
        ui.label("The order as a script for")
        for name in TEMPLATES:
            widgets.small_button(name.capitalize(), partial(workspace.write_scripts, run, name, Choices()))
        widgets.small_button("Your own template", lambda: upload.run_method("pickFiles"))
    if (scripts := run.scripts) is None:
        return

    def apply(*choices: Choice) -> None:
        workspace.write_scripts(run, scripts.template, scripts.choices.adding(*choices))

    with ui.row().classes("gap-2"):
        for name in scripts.files:
            _link(f"{Path(name).stem.capitalize()} ({Path(scripts.template).name})", name).props("outline")
    for choice in scripts.choices.made:
        widgets.hint(choice.in_words())
    messages.messages(workspace, scripts.messages, messages.Controls(apply, scripts.headers))
