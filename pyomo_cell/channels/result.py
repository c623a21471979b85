"""What `plan` returns."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

from pyomo_cell.channels.audit import Audit
from pyomo_cell.core.errors import counted
from pyomo_cell.core.messages import PLANNING, Diagnostic, Fix, Option
from pyomo_cell.network.cell_changes import ADDED, NEW_BCCH, NEW_BSIC, NEW_HSN
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.network.values import as_ranges
from pyomo_cell.paper.tsp.tour import Tour
from pyomo_cell.results import verdicts
from pyomo_cell.results.outcome import ROWS_SHOWN, Excerpt, Facts, Rows, only
from pyomo_cell.results.plans import MODELLED, NO_PAIR, STOPPED, BasePlan
from pyomo_cell.results.violations import Violation, as_json, inherited_in_words

if TYPE_CHECKING:
    from pyomo_cell.channels.objectives import Objective

_BAND_RULES = ("band", "hopping band")


def way_out(network: Network) -> str:
    """What to say when a band may be too tight for the rules."""
    if not network.settings.band or not len(network.strict.separations.first):
        return ""
    return (
        "For the least bad plan, give rules a price and use the objective interference: set 'neighbour penalty' or "
        "'co-site penalty', or fill in the column `penalty` of Separations."
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(BasePlan[Audit]):
    """A checked plan of channels and a proven bound.

    `bsics` is the repair of the BSICs on the new BCCHs, if that was asked for. `side_effects` warn of BSICs that clash.
    """

    goal: "Objective"
    method: str
    tour: Tour | None = None
    bsics: BasePlan[Any] | None = None
    side_effects: tuple[str, ...] = ()
    is_bare: bool = False
    """Whether neither a band nor an objective was given, so that the span was lowered by default."""
    is_partial: bool = False
    """Whether the plan repairs some parts of the network, and leaves the others at fault."""
    terms: str = ""
    """A sentence on any rule that the plan and the bound are under, and that no setting states."""

    @property
    def objective(self) -> str:
        return self.goal.name

    @property
    def assignment(self) -> Assignment | None:
        """Cell name → channels, BCCH first."""
        return None if self.audit is None else self.audit.assignment

    @property
    def hopping(self) -> dict[str, dict[str, object]] | None:
        return None if self.audit is None else self.audit.hopping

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
    def _replaces_a_plan(self) -> bool:
        return self.audit is not None and self.before is not None

    @property
    def bcch_moves(self) -> int | None:
        """The cells whose BCCH goes to another channel."""
        return self.difference.counts[NEW_BCCH] if self._replaces_a_plan else None

    @property
    def cells_changed(self) -> int | None:
        """The cells that get other channels, other hopping or another BSIC."""
        return len(self.difference.changed_cells) if self._replaces_a_plan else None

    @property
    def changes(self) -> Rows | None:
        """Each change from the current plan, with the interference that its cell receives before and after."""
        if self.audit is None or self.before is None:
            return None
        rows: Rows = [change.as_row() for change in self.difference.changes]
        for row in rows if self.network.coupling else ():
            cell = self.network.index[row["cell"]]
            row["interference before"] = float(self.before.received[cell])
            row["interference after"] = float(self.audit.received[cell])
        return rows

    def _with_bsics(self, network: Network) -> Network:
        if self.bsics is None or not self.bsics.valid:
            return network
        cells = zip(network.cells, self.bsics.planned_network().cells, strict=True)
        return replace(network, cells=tuple(cell.changed(ncc=new.ncc, bcc=new.bcc) for cell, new in cells))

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
        if self.is_partial:
            remains = (self._uncleared_in_words(), self._cells_changed_in_words(), self._left_in_words())
            return " ".join(filter(None, (self._partial_in_words(), *remains)))
        if self.status == "infeasible":
            return f"No valid plan exists. {self.reason}"
        if self.status == "unknown":
            return " ".join(self._why_there_is_no_plan())
        return " ".join(filter(None, self._sentences()))

    def _why_there_is_no_plan(self) -> Iterator[str]:
        yield f"No valid plan was found {self.ending.value}, though one may exist."
        if self.audit is not None:
            yield f"The nearest miss is invalid: {counted(len(self.violations), 'violation')}."
        if not self.interrupted and (advice := way_out(self.network)):
            yield advice

    def _sentences(self) -> Iterator[str]:
        """What changed for the user comes first, and the bound follows."""
        assert self.audit is not None
        network, goal = self.network, self.goal
        is_optimal = self.status == "optimal"
        standing = "optimal" if is_optimal else "valid"
        yield self._new_channels_in_words()
        if network.has_no_pair_to_check:
            yield NO_PAIR
        if self.before is None:
            yield f"{goal.achieved(self.audit)}, {standing}."
        else:
            yield self._change(self.before, self.audit)
            yield self._standing()
            yield self._uncleared_in_words()
            yield self._cells_changed_in_words()
        yield self.audit.penalty_in_words
        yield self.terms
        if self.bound and not is_optimal:
            yield goal.limit(self.bound, self.audit)
        yield self._left_in_words()
        if self.interrupted and not is_optimal:
            yield STOPPED
        if goal.weighs_interference and network.measured is None and network.geometry:
            yield MODELLED

    def _new_channels_in_words(self) -> str:
        """A plan for the span pays no heed to which channels are the operator's."""
        network = self.network
        is_live = network.current_plan is not None and (network.headed_as_gsm or network.spectrum.gsm)
        if not (self.is_bare and is_live and self.assignment):
            return ""
        in_use = {channel for cell in network.cells for channel in (*cell.channels, *cell.ma_list)}
        if not (moved := sum(not in_use.issuperset(channels) for channels in self.assignment.values())):
            return ""
        return f"This plan puts {counted(moved, 'cell')} on channels that the network does not use today."

    @property
    def write_back_doubt(self) -> Diagnostic | None:
        if not (found := self._new_channels_in_words()):
            return None
        todays_band = Option("--set", "band=current")
        return Diagnostic(
            f"{found} With no band, it was planned afresh for the fewest channels.",
            self.network.name,
            fix=Fix(
                "To repair today's plan, add ",
                [todays_band, Option("--objective", "retunes")],
                ". To plan on your own channels, add ",
                todays_band,
                " or list them.",
            ),
            way_out=Fix("To go on as it is, add ", Option("--objective", "span"), "."),
        )

    def _partial_in_words(self) -> str:
        assert self.before is not None
        faults, left = len(self.before.violations), len(self.violations)
        opening = "No valid plan exists."
        if self.status != "infeasible":
            opening = f"No valid plan was found {self.ending.value}, though one may exist."
        return (
            f"{opening} This one repairs {faults - left:,} of {counted(faults, 'fault')}, with "
            f"{counted(self.retunes or 0, 'retune')}, and leaves the other {left:,}."
        )

    def _change(self, before: Audit, after: Audit) -> str:
        counts = self.difference.counts
        effects = [verdicts.repairs(before.violations, after.inherited)]
        if counts[ADDED]:
            effects.append(f"adds {counted(counts[ADDED], 'channel')}")
        effects.append(self.goal.effect(before, after))
        if counts[NEW_HSN]:
            effects.append(f"sets {counted(counts[NEW_HSN], 'HSN')}")
        if counts[NEW_BSIC]:
            effects.append(f"changes {counted(counts[NEW_BSIC], 'BSIC')}")
        is_retuned = after.retune_count > 0 or (counts[NEW_BCCH] and not counts[ADDED])
        return verdicts.what_changed(effects, counted(after.retune_count, "retune") if is_retuned else None)

    def _cells_changed_in_words(self) -> str:
        if not self.cells_changed:
            return ""
        moves = counted(self.bcch_moves, "BCCH") if self.bcch_moves else "no BCCH"
        return f"It changes {counted(self.cells_changed, 'cell')}, and moves {moves}."

    def _uncleared_in_words(self) -> str:
        """Whoever narrows the band wants to hear whether the rest has come free."""
        outside = [violation for violation in (*self.violations, *self.inherited) if violation.rule in _BAND_RULES]
        if not outside:
            return ""
        channels = as_ranges({channel for violation in outside for channel in violation.channels})
        cells = counted(len({violation.cells[0] for violation in outside}), "cell")
        return f"Channels outside the band are not cleared: {channels}, still in use in {cells}."

    def _warnings(self) -> Iterable[str]:
        own = (
            *filter(None, [self.write_back_doubt]),
            *self.network.warnings_for("channels", PLANNING),
            *inherited_in_words(self.inherited),
        )
        return (*own, *(() if self.audit is None else self.audit.unchecked), *self.run_warnings, *self.side_effects)

    def work_order(self) -> Rows:
        return self.changes or []

    def planned_network(self) -> Network:
        planned = self._with_bsics(super().planned_network())
        if self.audit is None or self.goal.allows_short == planned.settings.allow_short:
            return planned
        return planned.with_settings(allow_short=self.goal.allows_short)

    def _facts(self) -> Facts:
        found: Facts = {"status": self.status, "objective": self.objective}
        found |= {"lower bound": self.lower_bound, "upper bound": self.upper_bound}
        if self.audit is not None:
            found |= self.audit.measures()
        if self.before is not None:
            found |= {"retunes": self.retunes, "BCCH moves": self.bcch_moves, "cells changed": self.cells_changed}
            found["channels before"] = self.before.channels if self.goal.keeps_its_range else None
        found |= self._facts_before()
        if tour := self.tour:
            found["n, from the rounded relaxation" if tour.rounded else "n, from the ILP"] = tour.n
            found |= {"q, rounds of the tour": tour.q, "p, edges added": tour.p, "L, the tour's weight": tour.weight}
            found["triangle inequality"] = "holds" if tour.triangle_inequality else "fails"
        return found | {"method": self.method, "seed": self.seed} | self._facts_of_the_run()

    def _tables(self) -> dict[str, Rows]:
        if self.audit is None:
            return {}
        found = self.audit.tables()
        worst = {title: found.pop(title, []) for title in ("Worst cells", "Worst pairs")}
        if self.before is not None:
            for row, old in zip(found["Plan"], self.before.by_cell(), strict=True):
                row |= {f"{name} before": old[name] for name in ("channels", "interference") if name in old}
        return found | {"Changes": self.changes or [], **worst, "Tour": self._tour_rows()}

    def _tour_rows(self) -> Rows:
        if (tour := self.tour) is None:
            return []
        return [{"step": n, "set": j + 1, "cells": ", ".join(tour.sets[j])} for n, j in enumerate(tour.order, start=1)]

    def excerpts(self, in_full: bool) -> dict[str, Excerpt]:
        if self.audit is None:
            return {}
        of_hopping = ("MA list", "HSN", "MAIO") if self.hopping else ()
        return self.audit.faults_in_brief(in_full) | {
            "Tour": Excerpt(self._tour_rows(), 2 * ROWS_SHOWN),
            "Changes": Excerpt(self.changes or [], None if in_full else ROWS_SHOWN),
            "Plan": Excerpt(only(self.audit.by_cell(), "cell", "channels", *of_hopping) if in_full else [], None),
        }

    def _json(self) -> dict[str, Any]:
        names = (
            "status objective channels lower_bound upper_bound interference carried_traffic retunes bcch_moves "
            "cells_changed assignment hopping runtime method seed valid reason penalty interrupted"
        )
        return {name: getattr(self, name) for name in names.split()} | {
            **self._violations_as_json(),
            "concessions": as_json(self.concessions),
            "bsics": None if self.bsics is None or self.bsics.audit is None else self.bsics.audit.stored_plan[1],
            "interference_before": None if self.before is None else self.before.interference,
            "changes": self.changes,
            "paper": self.tour and asdict(self.tour),
            "interference_doubt": None if self.audit is None else self.audit.doubt,
            "interference_source": self.network.interference_source,
        }
