"""What `check_codes` and `plan_codes` return."""

from collections import Counter
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pyomo_cell.channels.audit import NO_PAIR, Rows, Violation, frame
from pyomo_cell.codes.problem import NONE, CodeProblem
from pyomo_cell.core.arrays import Floats, Ints
from pyomo_cell.core.errors import counted, examples
from pyomo_cell.core.progress import Progress, gap_in_words
from pyomo_cell.network.network import Network

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class CodeAudit:
    """The verdict on some codes. `inherited` are the faults among frozen cells, which leave a plan valid."""

    problem: CodeProblem
    by_index: Ints
    violations: list[Violation]
    inherited: list[Violation]
    received: Floats | None

    def __bool__(self) -> bool:
        return self.valid

    def __repr__(self) -> str:
        return f"<CodeAudit: {self.verdict}>"

    @property
    def network(self) -> Network:
        return self.problem.network

    @property
    def kind(self) -> str:
        return self.problem.kind.name

    @property
    def valid(self) -> bool:
        return not self.violations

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

    @property
    def verdict(self) -> str:
        if self.valid and self.problem.has_no_pair_to_check:
            return f"{NO_PAIR} Each cell has a {self.problem.kind.title} within the range."
        if self.valid:
            return f"The {self.problem.kind.title}s are valid{', but for inherited faults' if self.inherited else ''}."
        by_rule = Counter(violation.rule for violation in self.violations)
        kinds = ", ".join(f"{number:,} {rule}" for rule, number in by_rule.most_common())
        return f"The {self.problem.kind.title}s are not valid: {counted(len(self.violations), 'violation')} ({kinds})."

    @property
    def warnings(self) -> list[str]:
        if not self.inherited:
            return list(self.problem.warnings)
        some = examples(" and ".join(fault.cells[:2]) for fault in self.inherited)
        inherited = f"Frozen cells have {counted(len(self.inherited), 'inherited fault')} among themselves ({some})."
        return [*self.problem.warnings, f"{inherited} Unfreeze one cell of each to repair it."]

    def planned_network(self) -> Network:
        """With these codes as today's."""
        changed, with_code = (self.by_index != self.problem.current).tolist(), self.problem.kind.with_code
        cells = zip(self.network.cells, self.by_index.tolist(), changed, strict=True)
        return replace(self.network, cells=tuple(with_code(cell, code) if new else cell for cell, code, new in cells))

    def _columns(self, code: int, suffix: str = "") -> dict[str, int | None]:
        parts = {"NCC": code // 8, "BCC": code % 8} if self.kind == "bsic" else {self.problem.kind.title: code}
        return {name + suffix: None if code == NONE else part for name, part in parts.items()}

    def by_cell(self) -> Rows:
        problem, rows = self.problem, []
        faults = Counter(name for violation in self.violations for name in violation.cells)
        for n, (name, code) in enumerate(zip(self.network.names, self.by_index.tolist(), strict=True)):
            row: dict[str, Any] = {"cell": name, "carrier": problem.carriers[n], **self._columns(code)}
            if self.received is not None:
                row["residue"] = None if code == NONE else code % problem.pool.modulus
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
            for n in np.flatnonzero(self.by_index != problem.current).tolist()
        ]

    def to_frame(self) -> "pd.DataFrame":
        return frame(self.by_cell())

    def to_dict(self) -> dict[str, Any]:
        """What `codes --check --json` prints."""
        return {name: getattr(self, name) for name in ("kind", "valid", "codes", "interference", "changes")} | {
            "status": "valid" if self.valid else "invalid",
            **dict.fromkeys(("objective", "lower_bound", "runtime")),
            "violations": [asdict(violation) for violation in self.violations],
            "inherited": [asdict(fault) for fault in self.inherited],
            "interference_source": self.problem.interference_source,
            "settings": self.problem.settings_used(),
            "notes": list(self.network.notes),
            "warnings": self.warnings,
        }


@dataclass(frozen=True, eq=False, repr=False)
class CodePlan:
    """Checked codes and a proven bound on the objective, with a status as in Result.

    `audit` is the verdict on the codes, if valid ones were found, and `before` on today's, if there are any.
    """

    problem: CodeProblem
    objective: str
    status: str
    audit: CodeAudit | None
    before: CodeAudit | None
    lower_bound: float
    runtime: float
    seed: int
    reason: str | None = None
    history: list[Progress] = field(default_factory=list)
    interrupted: bool = False
    run_warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<CodePlan: {self.verdict}>"

    @property
    def network(self) -> Network:
        return self.problem.network

    @property
    def kind(self) -> str:
        return self.problem.kind.name

    @property
    def valid(self) -> bool:
        return self.audit is not None and self.audit.valid

    @property
    def codes(self) -> dict[str, int] | None:
        return None if self.audit is None else self.audit.codes

    @property
    def violations(self) -> list[Violation]:
        return [] if self.audit is None else self.audit.violations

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
            when = "before the interruption" if self.interrupted else "within the time limit or the iterations"
            return f"No valid {title}s were found {when}, though some may exist. Allow more time, changes or codes."
        has_changes = self.before is not None or self.objective == "changes"
        parts = [counted(self.audit.changes, "change")] if has_changes else []
        if new := int((self.problem.current == NONE).sum()):
            parts.append(counted(new, "new code"))
        if self.interference is not None:
            parts.insert(
                0 if self.objective == "interference" else len(parts), f"interference {self.interference:,.6g}"
            )
        first, *others = parts
        sentences = [f"{title}s with {first}, {'optimal' if self.status == 'optimal' else 'valid'}."]
        if self.problem.has_no_pair_to_check:
            sentences.insert(0, NO_PAIR)
        if self.status != "optimal" and self.lower_bound and self.value:
            least = f"{'fewer changes' if self.objective == 'changes' else 'less'} than {self.lower_bound:,.6g}"
            sentences.append(f"No plan can have {least}{gap_in_words(self.value, self.lower_bound)}.")
        if others:
            sentences.append(f"The plan has {' and '.join(others)}.")
        if self.problem.interference_source == "modelled from positions":
            sentences.append("The interference is modelled from positions, not measured.")
        return " ".join(sentences)

    @property
    def warnings(self) -> list[str]:
        return [*(self.problem.warnings if self.audit is None else self.audit.warnings), *self.run_warnings]

    def to_frame(self) -> "pd.DataFrame":
        return frame([] if self.audit is None else self.audit.by_cell())

    def to_dict(self) -> dict[str, Any]:
        """What `codes --json` prints."""
        names = "status kind objective codes interference lower_bound changes valid runtime seed reason warnings"
        return {name: getattr(self, name) for name in names.split()} | {
            "violations": [asdict(violation) for violation in self.violations],
            "inherited": [asdict(fault) for fault in self.inherited],
            "work_order": None if self.audit is None else self.audit.work_order(),
            "interference_before": None if self.before is None else self.before.interference,
            "interference_source": self.problem.interference_source,
            "settings": self.problem.settings_used(),
            "notes": list(self.network.notes),
        }
