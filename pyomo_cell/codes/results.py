"""What `check_codes` and `plan_codes` return."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pyomo_cell.codes.conventions import IN_WORDS, Observance
from pyomo_cell.codes.problem import NONE, CodeProblem
from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.core.errors import counted, listed
from pyomo_cell.core.messages import PLANNING, Diagnostic
from pyomo_cell.network.network import Network
from pyomo_cell.results import verdicts
from pyomo_cell.results.outcome import ROWS_SHOWN, Excerpt, Facts, Rows
from pyomo_cell.results.plans import MODELLED, NO_PAIR, STOPPED, BaseAudit, BasePlan
from pyomo_cell.results.violations import Violation, excerpt_of, inherited_in_words, violation_rows


@dataclass(frozen=True, eq=False, repr=False)
class CodeAudit(BaseAudit):
    """The verdict on some codes.

    `inherited` leave a plan valid: the faults among frozen cells, and the violations that a plan leaves as they are.
    """

    network: Network
    problem: CodeProblem
    by_index: Ints
    violations: list[Violation]
    inherited: list[Violation]
    received: Floats | None

    @property
    def kind(self) -> str:
        return self.problem.kind.name

    @property
    def codes(self) -> dict[str, int]:
        """By cell. A BSIC is 8·NCC + BCC."""
        return {
            name: code for name, code in zip(self.network.names, self.by_index.tolist(), strict=True) if code != NONE
        }

    @property
    def interference(self) -> float | None:
        return None if self.received is None else float(self.received.sum())

    @property
    def changes(self) -> int:
        """The cells that have a code today and get another."""
        return int(((self.problem.current != NONE) & (self.problem.current != self.by_index)).sum())

    @cached_property
    def observances(self) -> list[Observance]:
        """How the codes keep each convention that is stated, or that today's plan keeps."""
        return self.problem.observances(self.by_index)

    @property
    def verdict(self) -> str:
        if self.valid and self.problem.has_no_pair_to_check:
            return f"{NO_PAIR} Each cell has a {self.problem.kind.title} within the range."
        if self.valid:
            return f"The {self.problem.kind.title}s are valid{', but for inherited faults' if self.inherited else ''}."
        return f"The {self.problem.kind.title}s are not valid: {self._violations_in_words()}."

    @property
    def stored_plan(self) -> tuple[str, dict[str, int]]:
        return "codes", self.codes

    def settings_used(self) -> Mapping[str, object]:
        return self.problem.settings_used()

    def _warnings(self) -> Iterable[str]:
        return (*self.problem.warnings, *inherited_in_words(self.inherited))

    def planned_network(self) -> Network:
        """With these codes as today's."""
        changed, with_code = (self.by_index != self.problem.current).tolist(), self.problem.kind.with_code
        cells = zip(self.network.cells, self.by_index.tolist(), changed, strict=True)
        planned = tuple(with_code(cell, code) if new else cell for cell, code, new in cells)
        return self.network.derived(("geometry", "sites", "spectrum"), cells=planned)

    def _columns(self, code: int, suffix: str = "") -> dict[str, int | None]:
        parts = {"NCC": code // 8, "BCC": code % 8} if self.kind == "bsic" else {self.problem.kind.title: code}
        return {name + suffix: None if code == NONE else part for name, part in parts.items()}

    def by_cell(self) -> Rows:
        problem, rows = self.problem, []
        faults = Counter(name for violation in self.violations for name in violation.cells)
        for n, (name, code) in enumerate(zip(self.network.names, self.by_index.tolist(), strict=True)):
            row: dict[str, Any] = {"cell": name, "carrier": problem.carriers[n], **self._columns(code)}
            if self.received is not None:
                row["residue"] = None if code == NONE else code % problem.modulus
                row["interference"] = float(self.received[n])
            rows.append(row | ({"violations": faults[name]} if self.violations else {}))
        return rows

    def work_order(self) -> Rows:
        """A row for each cell whose code is changed or new."""
        problem, cells = self.problem, self.network.cells
        return [
            {"cell": cells[n].name, "site": cells[n].site, "carrier": problem.carriers[n]}
            | {"change": "new" if problem.current[n] == NONE else "changed"}
            | self._columns(int(problem.current[n]), " before")
            | self._columns(int(self.by_index[n]))
            for n in map(self.network.index.__getitem__, self.difference.changed_cells)
        ]

    def measures(self) -> Facts:
        return {
            **self._counts_by_grade(),
            "interference": self.interference,
            "interference source": self.problem.interference_source,
            "carriers": len(set(map(self.problem.kind.frequency_of, self.network.cells))),
        }

    def _facts(self) -> Facts:
        return {"valid": "yes" if self.valid else "no", **self.measures(), "cells": len(self.network)}

    def _tables(self) -> dict[str, Rows]:
        return {
            "Plan": self.by_cell(),
            "Work order": self.work_order(),
            "Violations": violation_rows(self.violations, "codes"),
            "Inherited": violation_rows(self.inherited, "codes"),
            "Patterns": self.patterns,
        }

    def excerpts(self, in_full: bool) -> dict[str, Excerpt]:
        return {
            "Faults": excerpt_of(self.violations, in_full),
            "Inherited": excerpt_of(self.inherited, in_full),
            "Patterns": self._patterns_in_brief(),
            "Work order": Excerpt(self.work_order(), None if in_full else ROWS_SHOWN),
        }

    def _json(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("kind", "valid", "codes", "interference", "changes")} | {
            "status": "valid" if self.valid else "invalid",
            **dict.fromkeys(("objective", "lower_bound", "runtime")),
            **self._violations_as_json(),
            "interference_source": self.problem.interference_source,
        }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CodePlan(BasePlan[CodeAudit]):
    """Checked codes and a proven bound on the objective. There is an `audit` only if valid codes were found."""

    problem: CodeProblem
    objective: str

    @property
    def kind(self) -> str:
        return self.problem.kind.name

    @property
    def lower_bound(self) -> float | None:
        return self.bound

    @property
    def codes(self) -> dict[str, int] | None:
        return None if self.audit is None else self.audit.codes

    @property
    def inherited(self) -> list[Violation]:
        return [] if self.audit is None else self.audit.inherited

    @property
    def interference(self) -> float | None:
        return None if self.audit is None else self.audit.interference

    @property
    def changes(self) -> int | None:
        return None if self.audit is None else self.audit.changes

    @property
    def value(self) -> float | None:
        return self.changes if self.objective == "changes" else self.interference

    @property
    def is_worse_than_current(self) -> bool:
        """Whether today's codes, if every cell has one, have less interference where that is the objective."""
        if self.objective != "interference" or self.before is None or (self.problem.current == NONE).any():
            return False
        return (self.before.interference or 0.0) < (self.interference or 0.0)

    @property
    def verdict(self) -> str:
        title = self.problem.kind.title
        if self.status == "infeasible":
            return f"No valid {title}s exist. {self.reason}"
        if self.audit is None:
            return (
                f"No valid {title}s were found {self.ending.value}, though some may exist. Allow more time, "
                "changes or codes."
            )
        return " ".join(filter(None, self._sentences(self.audit)))

    def _sentences(self, audit: CodeAudit) -> Iterator[str]:
        is_optimal = self.status == "optimal"
        if self.problem.has_no_pair_to_check:
            yield NO_PAIR
        yield self._first_plan(audit) if self.before is None else self._change(self.before, audit)
        yield self._standing(self._conventions_kept(audit))
        yield from (own.exceptions_in_words for own in audit.observances if not own.is_kept_everywhere)
        if self.bound and self.value and not is_optimal:
            yield verdicts.no_less_than(self.objective, self.bound, self.value, as_a_count=self.objective == "changes")
        yield self._left_in_words()
        if self.interrupted and not is_optimal:
            yield STOPPED
        if self.problem.is_modelled:
            yield MODELLED

    def _conventions_kept(self, audit: CodeAudit) -> str:
        kept = [IN_WORDS[own.convention] for own in audit.observances if own.is_kept_everywhere]
        return f", with {listed(kept)}" if kept else ""

    def _first_plan(self, audit: CodeAudit) -> str:
        planned = int((audit.by_index != NONE).sum())
        sentence = f"Plans {self.problem.kind.title}s for {counted(planned, 'cell')}"
        if audit.interference is not None:
            sentence += f", with interference {verdicts.figure(audit.interference)}"
        return f"{sentence}."

    def _change(self, before: CodeAudit, after: CodeAudit) -> str:
        title = self.problem.kind.title
        new = int(((self.problem.current == NONE) & (after.by_index != NONE)).sum())
        repaired = [violation for violation in before.violations if violation.rule != "missing"]
        effects = [verdicts.repairs(repaired, after.inherited)]
        if new:
            effects.append(f"plans {title}s for {counted(new, 'new cell')}")
        effects.append(verdicts.moves("interference", before.interference, after.interference))
        price = counted(after.changes, f"{title} change")
        return verdicts.what_changed(effects, price if after.changes or new else None)

    def settings_used(self) -> Mapping[str, object]:
        return self.problem.settings_used()

    def work_order(self) -> Rows:
        return [] if self.audit is None else self.audit.work_order()

    def _warnings(self) -> Iterable[str]:
        yield from self.problem.warnings if self.audit is None else self.audit.warnings
        yield from (warning for warning in self.network.warnings_for(PLANNING) if warning.jobs)
        yield from self.run_warnings
        if self.objective == "interference" and self.changes and self.problem.is_modelled:
            yield (
                Diagnostic(
                    f"{counted(self.changes, 'live code')} would change on interference that is only modelled from "
                    "positions. Such a gain may not be real: a live plan is often tuned to what positions cannot show.",
                    fix="Use --objective changes to repair the faults alone, or add measurements as an Interference "
                    "sheet.",
                )
            )

    def _facts(self) -> Facts:
        found: Facts = {"status": self.status, "objective": self.objective}
        found |= {"lower bound": None if self.status == "infeasible" else self.bound, "changes": self.changes}
        found |= self._facts_before()
        return found | ({} if self.audit is None else self.audit.measures()) | self._facts_of_the_run()

    def _tables(self) -> dict[str, Rows]:
        return {} if self.audit is None else self.audit.tables()

    def excerpts(self, in_full: bool) -> dict[str, Excerpt]:
        return {} if self.audit is None else self.audit.excerpts(in_full)

    def _json(self) -> dict[str, Any]:
        names = "status kind objective codes interference lower_bound changes valid runtime seed reason interrupted"
        return {name: getattr(self, name) for name in names.split()} | {
            **self._violations_as_json(),
            "work_order": None if self.audit is None else self.audit.work_order(),
            "conventions": [] if self.audit is None else [own._asdict() for own in self.audit.observances],
            "interference_before": None if self.before is None else self.before.interference,
            "interference_source": self.problem.interference_source,
        }
