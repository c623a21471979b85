"""The frame around the steps. Each step has a part `beside` the map and a part `below` it."""

from importlib import resources

from nicegui import ui

from pyomo_cell.io.report.style import INK
from pyomo_cell.web.screens import files, job, reading, review, running, today, widgets
from pyomo_cell.web.screens.map_panel import MapPanel
from pyomo_cell.web.screens.screen import Screen
from pyomo_cell.web.wording import plain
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
        self._workspace = workspace
        self._drawn = -1
        self._screen: Screen | None = None
        own = resources.files(__package__)
        ui.colors(primary=INK)
        ui.add_css(own.joinpath("page.css").read_text("utf-8"))
        for script in (resources.files("pyomo_cell.io.report").joinpath("map.js"), own.joinpath("page.js")):
            ui.add_head_html(f"<script>{script.read_text('utf-8')}</script>")
        self._header()
        with ui.element().classes("side-by-side"):
            self._beside = ui.column().classes("beside")
            self._map = MapPanel()
        self._below = ui.column().classes("w-full")
        ui.timer(_LOOKING_FOR_NEWS, self._follow)

    def _header(self) -> None:
        workspace = self._workspace
        with ui.header().classes("items-center gap-x-4 gap-y-0 py-1") as header:
            header.props(f"data-upload={widgets.uploader(workspace, workspace.drop).id}")
            ui.label("pyomo-cell").classes("text-lg font-semibold").props("role=heading aria-level=1")
            with ui.row().classes("gap-0").props("role=navigation"):
                self._steps = {step: self._step_button(number, step) for number, step in enumerate(STEPS, start=1)}
            self._network = ui.label().classes("network")
            self._undo = ui.button("Undo", icon="undo", on_click=workspace.undo).props("flat dense no-caps color=white")
            self._busy = ui.element().props("role=progressbar aria-label=Reading")
            self._busy.classes("busy")

    def _step_button(self, number: int, step: str) -> ui.button:
        button = ui.button(f"{number} {step}", on_click=lambda: self._workspace.show(step))
        return button.props("flat dense no-caps color=white").classes("px-2")

    def _follow(self) -> None:
        workspace = self._workspace
        if self._drawn == workspace.version:
            return
        self._drawn = workspace.version
        with workspace.steady:
            step = workspace.step if workspace.can_show(workspace.step) else FILES
            self._busy.set_visibility(workspace.is_reading)
            is_the_same_step = isinstance(self._screen, _SCREENS[step])
            has_a_preview = step == READING and workspace.preview is not None
            # Otherwise there is nothing new to draw yet, and the planner may be in the middle of the next change.
            if has_a_preview or not (workspace.is_reading and is_the_same_step):
                self._draw_the_header(step)
                self._draw(step, is_the_same_step)

    def _draw_the_header(self, step: str) -> None:
        workspace = self._workspace
        for name, button in self._steps.items():
            button.props(f"aria-current={'step' if name == step else 'false'}").set_enabled(workspace.can_show(name))
        self._network.text = " + ".join(workspace.reading.files if workspace.reading else ())
        self._undo.set_visibility(bool(workspace.history))
        if workspace.history:
            words = f"Undo the last change: {plain(workspace.history[-1][0])}"
            widgets.named(self._undo, words).props["title"] = words

    def _draw(self, step: str, is_the_same_step: bool) -> None:
        if self._screen is None or not is_the_same_step:
            self._screen = _SCREENS[step](self._workspace, self._map)
        self._map.reset(self._screen.map())
        with self._beside.clear():
            self._screen.beside()
        if not (is_the_same_step and self._screen.update_below()):
            with self._below.clear():
                self._screen.below()
        ui.run_javascript(f"restoreFocus({'false' if is_the_same_step else 'true'})")
