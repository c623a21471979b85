"""The parts that several screens use. Users' text goes only into labels and table cells, which show it as text."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from nicegui import ui

from pyomo_cell.core.errors import counted
from pyomo_cell.core.messages import Diagnostic, Severity
from pyomo_cell.results.outcome import Facts, Rows, as_text
from pyomo_cell.web.choices import Choice, remedies
from pyomo_cell.web.workspace import READING, Workspace

_MOST_ROWS, _ROWS_A_PAGE = 2_000, 8
_ROW_BUTTON = """
    <q-btn flat dense no-caps color="primary" label="{word}" @click="$parent.$emit('act', '{word}', props.value)"/>
"""
_TITLES = {Severity.ERROR: "Error", Severity.DOUBT: "To be settled", Severity.WARNING: "Warning"}


def heading(text: str, is_good: bool | None = None) -> None:
    verdict = {None: "", True: "verdict good", False: "verdict bad"}[is_good]
    ui.label(text).classes(f"heading {verdict}").props("role=heading aria-level=2 tabindex=-1")


def hint(text: str) -> ui.label:
    return ui.label(text).classes("hint")


def button(text: str, action: Callable[[], Any], is_main: bool = False) -> ui.button:
    return ui.button(text, on_click=action).props(f"no-caps {'unelevated' if is_main else 'outline'}")


def named(element: Any, name: str) -> Any:
    """For a screen reader. It is also how the focus finds its way back when a screen is drawn again."""
    element.props["aria-label"] = name
    return element


def menu(label: str | None, options: Any, value: Any, action: Callable[[Any], Any], **more: Any) -> ui.select:
    select = ui.select(options, label=label, value=value, on_change=lambda event: action(event.value), **more)
    return select.props("dense outlined options-dense").classes("w-full")


def messages(workspace: Workspace, said: Iterable[Diagnostic]) -> None:
    """Errors first. Each option that a message proposes is a button."""

    def apply(choices: list[Choice]) -> None:
        workspace.choose(workspace.choices.adding(*choices))
        workspace.show(workspace.step if workspace.can_show(workspace.step) and not workspace.run else READING)

    said = list(said)
    for severity, title in _TITLES.items():
        for message in (message for message in said if message.severity is severity):
            with ui.column().classes(f"message {severity}").props("role=alert"):
                ui.label(f"{title}: {message}")
                with ui.row().classes("gap-2 empty:hidden"):
                    for choices in remedies(message):
                        button("; ".join(map(Choice.in_words, choices)), partial(apply, choices)).props("dense")
    if notes := [message for message in said if message.severity is Severity.NOTE]:
        with ui.expansion(counted(len(notes), "note")).props("dense").classes("w-full"):
            for note in notes:
                hint(note)


def facts(found: Facts) -> None:
    with ui.row().classes("gap-x-6 gap-y-1"):
        for name, value in found.items():
            with ui.column().classes("gap-0"):
                hint(name)
                ui.label(as_text(value)).classes("font-semibold")


def table(rows: Rows, actions: dict[str, Callable[[int], None]]) -> None:
    """Each row gets a button for each of the `actions`, which is called with the row's index."""
    names = [name for name in rows[0] if any(row.get(name) is not None for row in rows)]
    columns = [{"name": f"c{k}", "field": f"c{k}", "label": name, "align": "left"} for k, name in enumerate(names)]
    shown = [
        {"n": n} | {f"c{k}": as_text(row.get(name), name) for k, name in enumerate(names)}
        for n, row in enumerate(rows[:_MOST_ROWS])
    ]
    columns[:0] = [{"name": "actions", "field": "n", "label": "", "align": "left"}] * bool(actions)
    element = ui.table(columns=columns, rows=shown, row_key="n", pagination=_ROWS_A_PAGE)
    element.props("dense flat bordered wrap-cells").classes("w-full")
    buttons = "".join(_ROW_BUTTON.format(word=word) for word in actions)
    element.add_slot("body-cell-actions", f'<q-td :props="props" auto-width class="text-no-wrap">{buttons}</q-td>')
    element.on("act", lambda event: actions[event.args[0]](event.args[1]))
    if len(rows) > _MOST_ROWS:
        hint(f"These are the first {_MOST_ROWS:,} of {len(rows):,}. Pick a cell to see its own.")


def chart(figure: dict[str, Any]) -> ui.plotly:
    return ui.plotly(figure | {"config": {"displayModeBar": False}}).classes("w-full")
