"""Step 3: today's faults, and the rules by which they are faults."""

from functools import partial

from nicegui import ui

from pyomo_cell.core.errors import InputError
from pyomo_cell.network import values
from pyomo_cell.network.settings import SETTINGS, Settings
from pyomo_cell.results.outcome import only
from pyomo_cell.results.violations import FAULT, faults_among, patterns_of
from pyomo_cell.web.choices import TODAYS_RULES, Choice
from pyomo_cell.web.screens import widgets
from pyomo_cell.web.screens.map_panel import MapPanel, linked_table
from pyomo_cell.web.screens.screen import Screen
from pyomo_cell.web.views import OutcomeView, ReadingView
from pyomo_cell.web.workspace import JOB, Workspace


def topic_menu(workspace: Workspace, view: ReadingView) -> None:
    if view.topic and len(view.topics) > 1:
        titles = {topic.name: topic.title for topic in view.topics}
        widgets.menu("Work on", titles, view.topic.name, lambda name: workspace.choose(workspace.choices, name))


def faults_table(panel: MapPanel, outcome: OutcomeView) -> None:
    faults = faults_among(outcome.faults)
    rows = [{"rule": fault.rule, "what": fault.message} for fault in faults]
    linked_table(panel, "Faults", rows, [fault.cells for fault in faults])
    if patterns := patterns_of(violation for violation in outcome.faults if violation.grade != FAULT):
        widgets.heading("Not taken for faults")
        widgets.table(only(patterns, "grade", "rule", "count", "message"), {})


class TodayScreen(Screen):
    def beside(self) -> None:
        workspace, view = self.workspace, self.workspace.reading
        assert view is not None
        widgets.heading(*((view.audit.verdict, view.audit.is_good) if view.audit else ("There is no plan to check.",)))
        topic_menu(workspace, view)
        widgets.messages(workspace, (said for said in view.messages if said.severity != "note"))
        widgets.button("Choose a job", partial(workspace.show, JOB), is_main=True)
        if view.audit is not None:
            faults_table(self.panel, view.audit)
            widgets.facts(view.audit.facts)

    def below(self) -> None:
        workspace, view = self.workspace, self.workspace.reading
        assert view is not None
        widgets.heading("Rules")
        if any(topic.audit for topic in view.topics):
            switch = ui.checkbox(
                "Go by the rules that today's plan keeps, where none is stated", value=TODAYS_RULES in view.choices.made
            )
            change = {True: workspace.choices.adding, False: workspace.choices.without}
            switch.on_value_change(lambda event: workspace.choose(change[bool(event.value)](TODAYS_RULES)))
        usual = view.topic.settings if view.topic else ()
        first = [name for name in SETTINGS if name in usual or name in view.rules]
        self._form(view, first)
        with ui.expansion("All other settings").bind_value(workspace, "shows_all_settings").classes("w-full"):
            self._form(view, [name for name in SETTINGS if name not in first])

    def _form(self, view: ReadingView, names: list[str]) -> None:
        with ui.element().classes("settings"):
            for name in names:
                with ui.column().classes("gap-0"):
                    now = "" if view.settings[name] is None else values.text(view.settings[name])
                    field = ui.input(name, value=now).props("dense outlined").classes("w-full")
                    field.on("change", partial(self._set, name, field))
                    widgets.hint(SETTINGS[name].meaning)
                    if rule := view.rules.get(name):
                        widgets.hint(f"Today: {rule.value}, since {rule.evidence}.")

    def _set(self, name: str, field: ui.input) -> None:
        try:
            Settings().changed({name: field.value})
        except InputError as error:
            field.error = str(error)
        else:
            self.workspace.choose(self.workspace.choices.adding(Choice("--set", f"{name}={field.value}")))
