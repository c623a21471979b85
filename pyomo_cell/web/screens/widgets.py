"""The parts that several screens use. Users' text goes only into labels and table cells, which show it as text."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from nicegui import events, ui

from pyomo_cell.network import limits
from pyomo_cell.results.outcome import Facts, as_text
from pyomo_cell.web.dropped import plain_name
from pyomo_cell.web.views import Mood
from pyomo_cell.web.wording import plain
from pyomo_cell.web.workspace import Workspace

_LONG_VERDICT = 240  # characters, from which it is set smaller
# Plotly resizes a chart after a delay, and fails if it has been taken away by then. So page.js resizes them.
CHART = {"config": {"displayModeBar": False, "responsive": False}}


def heading(text: str) -> ui.label:
    return ui.label(text).classes("heading").props("role=heading aria-level=2 tabindex=-1")


def verdict(text: str, mood: Mood) -> None:
    heading(plain(text)).classes(f"verdict {mood} {'long' if len(text) > _LONG_VERDICT else ''}")


def hint(text: str) -> ui.label:
    return ui.label(text).classes("hint")


def button(text: str, action: Callable[[], Any], is_main: bool = False) -> ui.button:
    return ui.button(text, on_click=action).props(f"no-caps {'unelevated' if is_main else 'outline'}")


def small_button(text: str, action: Callable[[], Any]) -> ui.button:
    return button(text, action).props("dense")


def named(element: Any, name: str) -> Any:
    """For a screen reader. It is also how the focus finds its way back when a screen is drawn again."""
    element.props["aria-label"] = name
    return element


def menu(label: str | None, options: Any, value: Any, action: Callable[[Any], Any], **more: Any) -> ui.select:
    select = ui.select(options, label=label, value=value, on_change=lambda event: action(event.value), **more)
    return select.props("dense outlined options-dense").classes("w-full")


def field(label: str, **more: Any) -> ui.input:
    return ui.input(label, **more).props("dense outlined hide-bottom-space").classes("w-full")


def fold(workspace: Workspace, title: str, is_open: bool = False) -> ui.expansion:
    """It stays open or shut when the screen is drawn again."""
    workspace.opened[title] = is_open or workspace.opened.get(title, False)
    return ui.expansion(title).bind_value(workspace.opened, title).props("dense").classes("w-full")


def uploader(workspace: Workspace, take: Callable[[dict[str, Path]], Any]) -> ui.upload:
    """It is hidden. Files come from its dialog, or from a drop, which page.js passes on."""

    async def save(event: events.MultiUploadEventArguments) -> None:
        folder = workspace.new_folder()
        places = {}
        for file in event.files:
            name = plain_name(file.name)
            places[name] = folder / name
            await file.save(places[name])
        upload.reset()
        take(places)

    most = limits.UNPACKED_BYTES
    refusal = f"Files may have up to {most / 2**20:,.0f} MiB together. Split them."
    upload = ui.upload(multiple=True, auto_upload=True, max_total_size=most, on_multi_upload=save).classes("hidden")
    return upload.on_rejected(lambda: ui.notify(refusal, type="negative"))


def drop_zone(words: str, upload: ui.upload) -> ui.column:
    with ui.column().classes("drop").props(f"data-upload={upload.id}") as zone:
        ui.label(words)
        button("Choose files", lambda: upload.run_method("pickFiles"))
    return zone


def facts(found: Facts) -> None:
    with ui.row().classes("gap-x-6 gap-y-1"):
        for name, value in found.items():
            with ui.column().classes("gap-0"):
                hint(name)
                ui.label(as_text(value)).classes("font-semibold")


def chart(figure: dict[str, Any]) -> ui.plotly:
    """It may be a map, which map.js paints if it is large."""
    plot = ui.plotly(figure | CHART).classes("chart w-full overflow-x-auto")
    for event in ("plotly_relayout", "plotly_afterplot"):
        plot.on(event, js_handler=f"() => tendMap(getElement({plot.id})?.Plotly, getHtmlElement({plot.id}) ?? {{}})")
    return plot
