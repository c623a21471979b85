"""The frame around the steps. Each step has a part `beside` the map and a part `below` it."""

from importlib import resources

from nicegui import ui

from pyomo_cell.io.report.style import INK
from pyomo_cell.web.screens import files, job, reading, review, running, today
from pyomo_cell.web.screens.map_panel import MapPanel
from pyomo_cell.web.screens.screen import Screen
from pyomo_cell.web.workspace import FILES, JOB, READING, REVIEW, RUN, STEPS, TODAY, Workspace

_SCREENS: dict[str, type[Screen]] = {
    FILES: files.FilesScreen,
    READING: reading.ReadingScreen,
    TODAY: today.TodayScreen,
    JOB: job.JobScreen,
    RUN: running.RunScreen,
    REVIEW: review.ReviewScreen,
}
_LOOKING_FOR_NEWS = 0.05  # seconds


class PageFrame:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._drawn, self._step = workspace, -1, ""
        own, report = resources.files(__package__), resources.files("pyomo_cell.io.report")
        ui.colors(primary=INK)
        ui.add_css(own.joinpath("page.css").read_text("utf-8"))
        for script in (report.joinpath("map.js"), own.joinpath("page.js")):
            ui.add_head_html(f"<script>{script.read_text('utf-8')}</script>")
        with ui.header().classes("items-center gap-x-4 gap-y-0 py-1"):
            ui.label("pyomo-cell").classes("text-lg font-semibold").props("role=heading aria-level=1")
            with ui.row().classes("gap-0").props("role=navigation"):
                self._steps = {step: self._step_button(number, step) for number, step in enumerate(STEPS, start=1)}
            self._busy = ui.linear_progress(show_value=False, color="amber").props("indeterminate aria-label=Reading")
            self._busy.classes("absolute left-0 bottom-0")
        with ui.element().classes("side-by-side"):
            self._beside, self._map = ui.column().classes("beside"), MapPanel()
        self._below = ui.column().classes("w-full")
        ui.timer(_LOOKING_FOR_NEWS, self._draw)

    def _draw(self) -> None:
        workspace = self._workspace
        if self._drawn == workspace.version:
            return
        self._drawn, step = workspace.version, workspace.step if workspace.can_show(workspace.step) else FILES
        self._busy.set_visibility(workspace.is_reading)
        if workspace.is_reading and workspace.reading is not None and step == self._step:
            return  # The planner may be in the middle of the next change.
        screen = _SCREENS[step](workspace, self._map)
        for name, button in self._steps.items():
            button.props(f"aria-current={'step' if name == step else 'false'}").set_enabled(workspace.can_show(name))
        self._map.reset(screen.map())
        with self._beside.clear():
            screen.beside()
        with self._below.clear():
            screen.below()
        ui.run_javascript(f"restoreFocus({'true' if step != self._step else 'false'})")
        self._step = step

    def _step_button(self, number: int, step: str) -> ui.button:
        button = ui.button(f"{number} {step}", on_click=lambda: self._workspace.show(step))
        return button.props("flat dense no-caps color=white").classes("px-2")
