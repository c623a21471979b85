"""What `plan` returns."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from pyomo_cell.channels.audit import NO_PAIR, Audit, Rows, Violation, frame
from pyomo_cell.codes.bsic_check import bsic_warnings
from pyomo_cell.core.errors import counted
from pyomo_cell.core.progress import Progress
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.paper.tsp.tour import Tour

if TYPE_CHECKING:
    import pandas as pd

    from pyomo_cell.channels.objectives import Objective

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


def way_out(network: Network) -> str:
    """What to say when a band may be too tight for the rules."""
    if not network.settings.band or not len(network.strict.separations.first):
        return ""
    return (
        " For the least bad plan, give rules a price and use the objective interference: set 'neighbour penalty' or "
        "'co-site penalty', or fill in the column `penalty` of Separations."
    )


@dataclass(frozen=True, repr=False)
class Result:
    """A checked plan and a proven bound.

    `optimal` and `feasible` come with a valid plan, `infeasible` with a `reason` and no plan, and `unknown`
    with the nearest miss, if there was one. `audit` is the checker's verdict on the plan, and `before` on the
    network's current plan.
    """

    network: Network
    goal: "Objective"
    method: str
    status: Status
    audit: Audit | None
    bound: float | None
    runtime: float
    seed: int = 0
    before: Audit | None = None
    reason: str | None = None
    tour: Tour | None = None
    history: list[Progress] = field(default_factory=list)
    interrupted: bool = False
    run_warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Result: {self.verdict}>"

    @property
    def objective(self) -> str:
        return self.goal.name

    @property
    def valid(self) -> bool:
        return self.audit is not None and self.audit.valid

    @property
    def assignment(self) -> Assignment | None:
        """Cell name → channels, BCCH first."""
        return None if self.audit is None else self.audit.assignment

    @property
    def violations(self) -> list[Violation]:
        return [] if self.audit is None else self.audit.violations

    @property
    def concessions(self) -> list[Violation]:
        """The rules with a price that the plan breaks."""
        return [] if self.audit is None else self.audit.concessions

    @property
    def penalty(self) -> float | None:
        return None if self.audit is None else self.audit.penalty

    @property
    def channels(self) -> int | None:
        """Highest − lowest + 1."""
        return None if self.audit is None else self.audit.channels

    @property
    def interference(self) -> float | None:
        if self.audit is None:
            return None
        return self.audit.interference or 0.0 if self.goal.weighs_interference else self.audit.interference

    @property
    def carried_traffic(self) -> float | None:
        return None if self.audit is None else self.audit.carried_traffic

    @property
    def retunes(self) -> int | None:
        """Channels of the current plan that this one lacks."""
        return None if self.audit is None or self.before is None else self.audit.retune_count

    @property
    def changes(self) -> Rows | None:
        """Each change from the current plan, with the interference that its cell receives before and after."""
        if self.audit is None or self.before is None:
            return None
        rows = self.audit.retunes()
        for row in rows if self.network.coupling else ():
            cell = self.network.index[row["cell"]]
            row["interference before"] = float(self.before.received[cell])
            row["interference after"] = float(self.audit.received[cell])
        return rows

    @property
    def value(self) -> float | None:
        """The objective's value."""
        return None if self.audit is None else self.goal.value(self.audit)

    @property
    def is_worse_than_current(self) -> bool:
        """Whether today's plan has a better value, where that is a fair match: it has the same band and demands."""
        if self.audit is None or self.before is None or self.goal.tie_break is not None:
            return False
        is_comparable = all(violation.rule not in ("band", "demand") for violation in self.before.violations)
        return is_comparable and self.goal.cost(self.before) < self.goal.cost(self.audit)

    @property
    def lower_bound(self) -> float | None:
        return None if self.goal.sign < 0 else self.bound

    @property
    def upper_bound(self) -> float | None:
        return self.bound if self.goal.sign < 0 else None

    @property
    def verdict(self) -> str:
        if self.status == "infeasible":
            return f"No valid plan exists. {self.reason}"
        if self.status == "unknown":
            miss = f" The nearest miss is invalid: {counted(len(self.violations), 'violation')}."
            when = "before the interruption" if self.interrupted else "within the time limit or the iterations"
            return (
                f"No valid plan was found {when}, though one may "
                f"exist.{miss if self.audit is not None else ''}{way_out(self.network)}"
            )
        assert self.audit is not None
        sentences = [f"{self.goal.achieved(self.audit)}, {'optimal' if self.status == 'optimal' else 'valid'}."]
        if self.network.has_no_pair_to_check:
            sentences.insert(0, NO_PAIR)
        if self.status != "optimal" and self.bound:
            sentences.append(self.goal.limit(self.bound, self.goal.value(self.audit)))
        if self.goal.weighs_interference and self.network.measured is None and self.network.geometry:
            sentences.append("The interference is modelled from positions, not measured.")
        return " ".join(sentences)

    @property
    def warnings(self) -> list[str]:
        return [*self.network.warnings_for("channels"), *self.run_warnings, *self._bsic_clashes]

    @cached_property
    def _bsic_clashes(self) -> list[str]:
        return bsic_warnings(self.network, self.assignment) if self.valid and self.assignment else []

    def to_frame(self) -> "pd.DataFrame":
        """The plan, a row a cell."""
        return frame([] if self.audit is None else self.audit.by_cell())

    def to_dict(self) -> dict[str, Any]:
        """What `plan --json` prints."""
        names = (
            "status objective channels lower_bound upper_bound interference carried_traffic retunes "
            "assignment runtime method seed valid reason penalty"
        )
        return {name: getattr(self, name) for name in names.split()} | {
            "violations": [asdict(violation) for violation in self.violations],
            "concessions": [asdict(concession) for concession in self.concessions],
            "interference_before": None if self.before is None else self.before.interference,
            "changes": self.changes,
            "paper": self.tour and asdict(self.tour),
            "interference_doubt": None if self.audit is None else self.audit.doubt,
            "interference_source": self.network.interference_source,
            **self.network.context(),
            "warnings": self.warnings,
        }
