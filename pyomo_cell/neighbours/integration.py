"""Everything that new cells lack, in one run: first their neighbours, then channels and codes that suit those."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_cell.codes.checker import violations_in
from pyomo_cell.codes.conventions import IN_BLOCKS, MOST, Observance, customary_cases
from pyomo_cell.codes.kinds import BSIC, PCI, RSI, Kind
from pyomo_cell.codes.planning import codes_for_new_cells
from pyomo_cell.codes.problem import CodeProblem
from pyomo_cell.core.arrays import Bools
from pyomo_cell.core.errors import InputError, counted, examples
from pyomo_cell.core.messages import Diagnostic
from pyomo_cell.hopping.checker import check
from pyomo_cell.neighbours.candidates import BOTH_WAYS, UNRELATED, Candidates
from pyomo_cell.neighbours.changes import best_states
from pyomo_cell.neighbours.findings import DEFAULT_LIMIT, ListRows
from pyomo_cell.neighbours.integration_result import Integration
from pyomo_cell.neighbours.lists import NeighbourLists
from pyomo_cell.neighbours.new_channels import channels_for
from pyomo_cell.network.borders import GSM, technologies_in
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.network import Network
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.values import CURRENT
from pyomo_cell.results.violations import Violation
from pyomo_cell.search.run import Run

_SHARES_OF_A_LIST = (1.0, 0.5, 0.0)  # of the relations that are not sure, where channels are short
_PLANNED_FIELDS = ("channels", "ma_list", "maio", "hsn", "ncc", "bcc", "pci", "rsi")


def new_cells_of(network: Network) -> Bools:
    """The rows without a plan. If there are none, those that lack a code which most others have."""
    is_free = np.array([not cell.is_held for cell in network.cells])
    has_a_plan = np.array([bool(cell.channels) or cell.pci is not None for cell in network.cells])
    if not has_a_plan.any():
        raise InputError(
            "No cell has a channel or a PCI, so there is no live network to add to.",
            fix="Make a first plan with `neighbours`, and then `plan` or `codes`." + network.origin.hints_for("pci"),
            at=network.name,
        )
    new = is_free & ~has_a_plan
    if not (new.any() and is_free.all()):
        is_gsm = np.array(technologies_in(network)) == GSM
        for kind, applies in ((BSIC, is_gsm), (RSI, ~is_gsm)):
            lacks = applies & np.array([kind.code_of(cell) is None for cell in network.cells])
            if 2 * lacks.sum() < applies.sum():
                new |= lacks & is_free
    if not new.any():
        raise InputError(
            "No cell lacks a plan.",
            fix="Add the new cells' rows with their channels and codes empty, or name a file of them with --new.",
            at=network.name,
        )
    return np.asarray(new)


def integrate_cells(network: Network, new: Bools, rows: ListRows, limit: int | None, run: Run) -> Integration:
    """`limit` is on each list. By default, an operator whose lists are longer than usual may have such lists."""
    if network.geometry is None and network.measured is None and not new[network.neighbours.first].any():
        raise InputError(
            "Nothing shows which cells border the new ones.",
            fix="Add the positions of all cells, or the new cells' rows in the neighbour list.",
            at=network.name,
        )
    if limit is None:
        lengths = np.bincount(network.neighbours.first, minlength=len(network)) + rows.outside_by_cell(len(network))
        limit = max(DEFAULT_LIMIT, int(lengths.max()))
    return _Integrator(network, new, Candidates(network, rows, limit, new), run).integration()


class _Integrator:
    """`_cells` gather the plan, and the other lists what is to be said of it."""

    def __init__(self, network: Network, new: Bools, pairs: Candidates, run: Run) -> None:
        self._network = network
        self._new = new
        self._run = run
        self._cells = list(network.cells)
        self._held_cells = [cell.changed(is_held=True) for cell in network.cells]
        self._lists = NeighbourLists(pairs, *best_states(pairs, run.deadline, only_adds=True)[:2])
        self._is_gsm = np.array(pairs.borders.technologies) == GSM
        self._kinds: list[Kind] = []
        self._observances: list[Observance] = []
        self._violations: list[Violation] = []
        self._inherited: list[Violation] = []
        self._warnings: list[str] = []

    def integration(self) -> Integration:
        needs = [(BSIC, self._is_gsm), (PCI, ~self._is_gsm), (RSI, ~self._is_gsm)]
        codes = [(kind, self._new & applies) for kind, applies in needs if (self._new & applies).any()]
        codes = [(kind, free) for kind, free in codes if self._is_in_the_export(kind)]
        if (self._new & self._is_gsm).any():
            self._plan_channels(self._new & self._is_gsm)
        for kind, free in codes:
            if not self._violations:
                self._plan_codes(kind, free)
        planned = replace(self._network, cells=tuple(self._cells))
        if self._lists.pairs.has_a_live_list:
            planned = self._lists.in_network(planned)
            self._violations += self._lists.broken_promises(planned)
        return Integration(
            network=self._network,
            planned=planned,
            new=np.flatnonzero(self._new),
            kinds=self._kinds,
            lists=self._lists,
            observances=self._observances,
            run_warnings=tuple(self._warnings),
            violations=self._violations,
            inherited=self._inherited,
        )

    def _for_a_search(self, free: Bools) -> Network:
        """With the plan so far, and all other cells held.

        A new cell has no handovers and often no measurements, so its interference is then modelled from positions.
        """
        network = self._network
        cells = list(self._held_cells)
        for n in np.flatnonzero(self._new).tolist():
            cells[n] = self._cells[n].changed(is_held=not free[n])
        changes: dict[str, Any] = {"cells": tuple(cells), "only_new": True}
        if network.geometry is not None:
            changes["neighbours"] = _bare(network.neighbours)
            if network.measured is not None and not free[network.measured.first].any():
                settings = replace(network.settings, threshold=np.inf, min_ci=None)
                changes |= {"measured": None, "settings": settings}
        return replace(network, **changes)

    def _take(self, cells: tuple[Cell, ...], free: Bools) -> None:
        for n in np.flatnonzero(free).tolist():
            self._cells[n] = replace(self._cells[n], **{name: getattr(cells[n], name) for name in _PLANNED_FIELDS})

    def _plan_channels(self, free: Bools) -> None:
        self._network.origin.require_no_doubt("channels")
        self._give_each_a_demand(free)
        network = self._for_a_search(free)
        cells = list(network.cells)
        for n in np.flatnonzero(~self._is_gsm).tolist():
            cells[n] = cells[n].changed(demand=0)
        network = replace(network, cells=tuple(cells))
        for lists in self._ever_shorter_lists():
            found = channels_for(replace(network, neighbours=_bare(lists.relations)), free, self._run)
            if found.cells is not None:
                self._lists = lists
                self._take(found.cells, free)
                self._warnings += found.warnings
                audit = check(replace(found.rules, cells=found.cells, only_new=False))
                self._violations += (own for own in audit.violations if self._involves_a_new_cell(own))
                return
        self._fail("channels", free, found.reason)

    def _give_each_a_demand(self, free: Bools) -> None:
        known = self._network.known_demand
        unknown = [n for n in np.flatnonzero(free).tolist() if known[n] is None]
        if not unknown:
            return
        usual = int(np.median([demand for demand in known if demand]))
        for n in unknown:
            self._cells[n] = replace(self._cells[n], demand=usual)
        some = examples(self._cells[n].name for n in unknown)
        message = (
            f"There is no demand for {counted(len(unknown), 'new cell')} ({some}), so each gets the usual {usual}."
        )
        self._warnings.append(Diagnostic(message, fix="Give each its transceivers or its traffic."))

    def _ever_shorter_lists(self) -> Iterator[NeighbourLists]:
        """Each relation bars some channels, so the least likely give way if there are too few."""
        full = self._lists
        pairs = full.pairs
        optional = np.flatnonzero((full.states == BOTH_WAYS) & (pairs.today == UNRELATED) & ~pairs.is_needed)
        optional = optional[np.argsort(-pairs.chance[optional], kind="stable")]
        for count in dict.fromkeys(round(share * len(optional)) for share in _SHARES_OF_A_LIST):
            yield full.without(optional[count:])

    def _is_in_the_export(self, kind: Kind) -> bool:
        """Codes that are there and cannot be read are refused."""
        origin = self._network.origin
        origin.require_no_doubt(kind.name)
        origin.require_no_doubt(f"first {kind.name}")
        if faults := origin.errors_for(kind.name):
            raise InputError(*faults)
        if any(kind.code_of(cell) is not None for cell in self._network.cells):
            return True
        warning = Diagnostic(
            f"No live cell has its {kind.title} in the export, so the new ones get none: it could clash with any.",
            fix=f"If the export has a column of {kind.title}s, name it with --column.",
        )
        self._warnings.append(warning)
        return False

    def _plan_codes(self, kind: Kind, free: Bools) -> None:
        network = self._for_a_search(free)
        if kind is RSI:
            network = _with_the_operators_blocks(network)
        problem = CodeProblem(network, kind, proposed=self._lists.added, customary_from=MOST)
        codes, reason = codes_for_new_cells(problem, self._run)
        if codes is None:
            self._fail(f"{kind.title}s", free, reason)
            return
        for n in np.flatnonzero(free & (codes != problem.current)).tolist():
            self._cells[n] = kind.with_code(self._cells[n], int(codes[n]))
        self._kinds.append(kind)
        self._observances += problem.observances(codes, among=free)
        for violation in filter(self._involves_a_new_cell, violations_in(problem, codes)):
            parties = [self._network.index[name] for name in violation.parties]
            if violation.rule != "missing" or free[parties].any():
                (self._inherited if problem.frozen[parties].all() else self._violations).append(violation)

    def _involves_a_new_cell(self, violation: Violation) -> bool:
        return any(self._new[self._network.index[name]] for name in violation.cells)

    def _fail(self, what: str, free: Bools, reason: str | None) -> None:
        names = [self._network.names[n] for n in np.flatnonzero(free).tolist()]
        why = reason or "Offer more, or let some live cells change, with `plan` or `codes`."
        message = f"No {what} were found for the new cells ({examples(names)}) beside the live ones. {why}"
        self._violations.append(Violation("missing", names, [], message))


def _bare(relations: Pairs) -> Pairs:
    return Pairs(relations.first, relations.second, np.empty((len(relations), 0)))


def _with_the_operators_blocks(network: Network) -> Network:
    """Where nobody has stated the roots of a cell, blocks of one size on most sites do."""
    if "RSI roots" not in network.assumed:
        return network
    todays = network.with_settings({"RSI roots": CURRENT})
    return todays if customary_cases(todays, [IN_BLOCKS], MOST) else network
