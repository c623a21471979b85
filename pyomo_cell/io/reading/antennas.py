"""Rows that are antennas of one cell: split sectors, remote radio heads and repeaters.

They have one identity, and one carrier and code or one set of channels. Where they stand and point does not matter.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from typing import Any

from pyomo_cell.core.errors import counted, examples
from pyomo_cell.io.reading import vocabulary
from pyomo_cell.io.reading.grouping import IDENTITY, ByRow, Group, differ
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network import values
from pyomo_cell.network.antennas import Antenna

Identities = list[Hashable | None]
"""One for each group of rows, or None where it has none."""

_GLOBAL_IDENTITY = r"(?:cell|global|nr|lte)*(?:[en]?cgi|[en]ci|gci|gcid|cilac|lacci|laccid)(?:id)?|globalcellid"
# A number that only counts the cells of a site repeats too, but then its rows mostly have different plans.
_LEAST_AGREEMENT = 0.5


def with_antennas_joined(table: Table, groups: list[Group], by_row: ByRow) -> list[Group]:
    sites = _first_values(groups, by_row.get("site"))
    names = [group.name for group in groups]
    groups = _joined(groups, _together(names, sites), by_row)
    for columns in [(), *_identity_columns(table)]:
        identities = _identities(table, groups, columns)
        if _tell_cells_apart(groups, identities, by_row):
            groups = _joined(groups, identities, by_row)
    return groups


def _identity_columns(table: Table) -> Iterator[tuple[int, ...]]:
    areas = [c for c, _ in table.header.matching(vocabulary.END_PARTS["LAC"])]
    for c, _ in table.header.matching(_GLOBAL_IDENTITY):
        yield (c,)
    for c, _ in table.header.matching(vocabulary.END_PARTS["CI"]):
        yield (*areas[:1], c)


def _identities(table: Table, groups: list[Group], columns: tuple[int, ...]) -> Identities:
    """With no columns, the names."""
    if not columns:
        return [group.name for group in groups]
    return _together(*(_first_values(groups, table.quietly(c, _identity)) for c in columns))


def _identity(value: object) -> str | None:
    """Cells that have none yet often have zeros or a dash."""
    word = values.text(value)
    return word if word.strip("0-_ ") and not values.is_placeholder(word) else None


def _first_values(groups: list[Group], column: list[Hashable] | None) -> Identities:
    if column is None:
        return [None] * len(groups)
    return [column[group.members[0]] for group in groups]


def _together(*parts: Identities | list[str]) -> Identities:
    return [None if None in key else key for key in zip(*parts, strict=True)]


def _only_repeated(identities: Identities) -> Identities:
    """Most stand once, and need no further look."""
    times = Counter(identities)
    return [identity if times[identity] > 1 else None for identity in identities]


def _plan(group: Group, by_row: ByRow) -> Hashable | None:
    if group.channels:
        return group.channels[0], frozenset(group.channels)
    codes = (by_row[name][group.members[0]] for name in ("pci", "rsi") if name in by_row)
    return next((code for code in codes if code is not None), None)


def _tell_cells_apart(groups: list[Group], identities: Identities, by_row: ByRow) -> bool:
    """Whether the rows that repeat an identity on one carrier mostly repeat the plan too."""
    if len(set(identities)) == len(identities):
        return False
    plans = defaultdict(list)
    carriers = _first_values(groups, by_row.get("carrier"))
    for group, identity, carrier in zip(groups, _only_repeated(identities), carriers, strict=True):
        if identity is not None and (plan := _plan(group, by_row)) is not None:
            plans[identity, carrier].append(plan)
    repeated = [own for own in plans.values() if len(own) > 1]
    agreeing = sum(len(set(own)) == 1 for own in repeated)
    return agreeing >= max(1, _LEAST_AGREEMENT * len(repeated))


def _joined(groups: list[Group], identities: Identities, by_row: ByRow) -> list[Group]:
    cells: list[list[Group]] = []
    by_key: dict[Hashable, list[Group]] = {}
    carriers = _first_values(groups, by_row.get("carrier"))
    for group, identity, carrier in zip(groups, _only_repeated(identities), carriers, strict=True):
        if identity is None:
            cells.append([group])
            continue
        plan = _plan(group, by_row)
        earlier = by_key.get((identity, carrier, plan))
        if earlier and not differ(earlier[0].members[0], group.members[0], by_row, IDENTITY):
            earlier.append(group)
            continue
        cells.append([group])
        if plan is not None:
            by_key.setdefault((identity, carrier, plan), cells[-1])
    rows_on_site = Counter(by_row.get("site", ()))
    return [_as_one(own, by_row, rows_on_site) if len(own) > 1 else own[0] for own in cells]


def _as_one(antennas: list[Group], by_row: ByRow, rows_on_site: Counter[str]) -> Group:
    """The cell has the name and the place of its donor, which stands on a fuller site than a repeater does."""
    donor = antennas[0]
    if rows_on_site and len({group.name for group in antennas}) > 1:
        donor = max(antennas, key=lambda group: rows_on_site[by_row["site"][group.members[0]]])
    for group in antennas:
        if group is not donor:
            donor.members += group.members
            for address, held in group.places.items():
                donor.places[address] = [_place_of(group, k, donor) for k in held]
    return donor


def _place_of(group: Group, k: int, donor: Group) -> int:
    """Where the k-th channel of a group stands among those of its donor."""
    return k if group.channels == donor.channels else donor.channels.index(group.channels[k])


def other_antennas(group: Group, names: list[str], by_row: ByRow) -> tuple[Antenna, ...]:
    """Those of the rows after the first. A row that gives no site or position has that of the first."""
    if len(group.members) == 1:
        return ()

    def antenna_in(n: int) -> Antenna:
        given: dict[str, Any] = {name: by_row[name][n] for name in Antenna._fields if name in by_row}
        given["name"] = names[n]
        return Antenna(**given)

    first, *others = dict.fromkeys(map(antenna_in, group.members))
    described = (own for own in others if own != Antenna(first.name))
    return tuple(own if own.has_a_position else own.at_the_place_of(first) for own in described)


def note_antennas(table: Table, names: list[str]) -> None:
    if names:
        table.diagnostics.note(
            table.sheet.name,
            f"There are several antennas or repeaters for {counted(len(names), 'cell')} ({examples(names)}). Each "
            "cell gets one plan, in all its rows.",
        )
