"""Which rows of the Cells sheet are cells to be planned. The others stay in the output as they are."""

import re

import numpy as np

from pyomo_cell.arrays import Bools
from pyomo_cell.errors import counted, examples, listed, suggest
from pyomo_cell.io.reading import kinds
from pyomo_cell.io.reading.channels import channel_columns, has_channels, is_own_list
from pyomo_cell.io.reading.choices import Choices, Condition
from pyomo_cell.io.reading.table import Table
from pyomo_cell.network import values
from pyomo_cell.network.values import shown

_NETWORK = "mcc|mnc|net|plmn(id)?|operator|betreiber|operateur|operador|оператор|运营商"
_OF_OTHER_TECHNOLOGIES = {"UMTS": "(dl)?uarfcn(dl)?|psc|sc", "LTE": "(dl)?earfcn(dl)?|pci", "NR": "(nr|ssb)arfcn"}


def chosen_rows(table: Table, choices: Choices) -> Table:
    """The rows that --where keeps."""
    before = len(table)
    for condition in choices.where:
        table = table.only(_meeting(table, condition))
    if choices.where:
        table.findings.note(
            table.sheet.name, f"{listed(choices.where)} keeps {len(table):,} of {counted(before, 'row')}."
        )
    return table


def _column_of(table: Table, condition: Condition) -> int | None:
    found = table.header.find(condition.header) or table.columns.get(condition.header)
    return found[0] if found else None


def _meeting(table: Table, condition: Condition) -> Bools:
    if (c := _column_of(table, condition)) is None:
        advice = suggest(condition.header, [labels[0] for labels in table.header.labels if labels][:60])
        raise table.findings.error(f"--where: {table.sheet.name} has no column {shown(condition.header)}. {advice}")
    kept = np.array([condition.holds(value) for value in table.raw(c)], dtype=bool)
    if len(table) and not kept.any():
        found = listed(dict.fromkeys(shown("" if value is None else value) for value in table.raw(c)))
        raise table.findings.error(f"--where: No row is left by {shown(condition)}. That column has {found}.")
    return kept


def live_rows(table: Table, choices: Choices, has_default_demand: bool) -> Table:
    """Without the rows that are not on air, of another technology, or nameless and without channels."""
    on_a_channel = has_channels(table)
    asks = _asks_for_channels(table)
    reasons = {
        "not on air": _off_air(table, choices, on_a_channel, asks),
        "of another technology": _of_another_technology(table, on_a_channel),
        "nameless and without channels": _nameless(table) & ~on_a_channel & (~asks | on_a_channel.any()),
    }
    kept, parts = np.ones(len(table), dtype=bool), []
    for reason, rows in reasons.items():
        if (rows & kept).any() and (kept & ~rows).any():
            parts.append(f"{counted(int((rows & kept).sum()), 'row')} {reason} ({_some(table, rows & kept)})")
            kept &= ~rows
    if parts:
        how = ' To plan those not on air too, add --column "status=".' if "not on air" in parts[0] else ""
        table.findings.note(table.sheet.name, f"Left out, and kept in the output: {listed(parts)}.{how}")
    is_an_export = not is_own_list(table) or "BCCH" in table.columns
    idle = kept & ~on_a_channel & ~asks & ~_has_a_cell_on_air(table, on_a_channel | asks)
    if idle.any() and (kept & on_a_channel).any() and not has_default_demand and is_an_export:
        table.findings.warn(
            table.sheet.name,
            f"Left out, as if not on air: {counted(int(idle.sum()), 'row')} with no channels, demand or traffic "
            f'({_some(table, idle)}). To plan them, give them a demand, as with --set "demand=2".',
        )
        kept &= ~idle
    return table.only(kept)


def _some(table: Table, rows: Bools) -> str:
    names = table.quietly(table.columns["cell"][0], values.text) if "cell" in table.columns else [None] * len(table)
    return examples(dict.fromkeys(names[n] or f"row {table.rows[n] + 1}" for n in np.flatnonzero(rows)[:50]))


def _asks_for_channels(table: Table) -> Bools:
    """Whether the row has a demand or traffic."""
    columns = [c for name in ("demand", "traffic") for c in table.columns.get(name, ())]
    given = [[not (x is None or values.is_placeholder(x)) for x in table.raw(c).tolist()] for c in columns]
    return np.array(given, dtype=bool).reshape(len(columns), len(table)).any(axis=0)  # type: ignore[return-value]


def _nameless(table: Table) -> Bools:
    if "cell" not in table.columns:
        return np.zeros(len(table), dtype=bool)
    return ~np.logical_and.reduce([table.filled([c]) for c in table.columns["cell"]])  # type: ignore[no-any-return]


def _has_a_cell_on_air(table: Table, alive: Bools) -> Bools:
    """Marks every row of the cells that have a row which is `alive`."""
    if "cell" not in table.columns:
        return alive
    names = list(zip(*(table.quietly(c, values.text) for c in table.columns["cell"]), strict=True))
    living = {name for name, is_alive in zip(names, alive, strict=True) if is_alive}
    return np.array([name in living for name in names], dtype=bool)


def _off_air(table: Table, choices: Choices, on_a_channel: Bools, asks: Bools) -> Bools:
    """A cell that is only planned, and has a demand but no channels yet, is here to get them; or to get a PCI."""
    if "status" not in table.columns and not choices.for_column_named("status"):
        _find_a_status_by_its_values(table, on_a_channel)
    c = table.columns.get("status", (None,))[0]
    if c is None or c in (_column_of(table, condition) for condition in choices.where):
        return np.zeros(len(table), dtype=bool)
    is_a_question = re.search("active|air|service", table.title("status"), re.IGNORECASE)
    status = np.array(table.quietly(c, kinds.status if is_a_question else kinds.status_in_words), dtype=object)
    wanted = [table.quietly(c, values.number) for name in ("demand", "traffic") for c in table.columns.get(name, ())]
    is_new = asks & ~on_a_channel & (np.nan_to_num(np.array(wanted, dtype=float)).sum(axis=0) > 0)
    is_new |= bool(table.columns.keys() & {"PCI", "RSI"}) and not on_a_channel.any()
    return (status == kinds.OFF_AIR) | ((status == kinds.PLANNED) & ~is_new)  # type: ignore[no-any-return]


def _find_a_status_by_its_values(table: Table, on_a_channel: Bools) -> None:
    """Under any header, but only if the rows that it calls off the air have no channels, or it says 'on air'."""
    for c in sorted(set(range(table.sheet.width)) - table.taken):
        if table.fit(c, kinds.status_in_words) > 0.5:
            off = np.array(
                [found in (kinds.OFF_AIR, kinds.PLANNED) for found in table.quietly(c, kinds.status_in_words)]
            )
            says_on_air = any(re.search(r"on.?air|in.?service", str(value), re.IGNORECASE) for value in table.raw(c))
            if off.any() and (says_on_air or (on_a_channel.any() and not (off & on_a_channel).any())):
                table.columns["status"] = (c,)
                return


def technologies(table: Table, on_a_channel: Bools) -> list[str | None]:
    """For each row: as a column says, or else by which technology's channels it has."""
    found: list[str | None] = ["GSM" if has else None for has in on_a_channel]
    for technology, pattern in _OF_OTHER_TECHNOLOGIES.items():
        for c, _ in table.header.matching(pattern):
            found = [
                old or (technology if n is not None else None)
                for old, n in zip(found, table.quietly(c, values.channel), strict=True)
            ]
    bands = (c for c, _ in table.header.matching(r"\w*(band|layer)\w*") if table.fit(c, kinds.technology))
    for c in (*bands, *table.columns.get("technology", ())):
        found = [new or old for new, old in zip(table.quietly(c, kinds.technology), found, strict=True)]
    return found


def _of_another_technology(table: Table, on_a_channel: Bools) -> Bools:
    """Only a sheet with GSM channels or layers says which technology is to be planned."""
    found = technologies(table, on_a_channel)
    is_for_gsm = "GSM" in found and bool(channel_columns(table) or "layer" in table.columns)
    return np.array([is_for_gsm and technology not in ("GSM", None) for technology in found], dtype=bool)


def warn_of_mixtures(table: Table) -> None:
    mixed = {}
    if len(found := set(technologies(table, has_channels(table))) - {None}) > 1:
        mixed[table.title("technology") if "technology" in table.columns else "technology"] = sorted(map(str, found))
    for c, _ in table.header.matching(_NETWORK):
        if len(distinct := [word for word in dict.fromkeys(table.quietly(c, values.text)) if word]) > 1:
            mixed[table.header.title(c)] = distinct
    if mixed:
        header, (first, *_) = next(iter(mixed.items()))
        table.findings.warn(
            table.sheet.name,
            f"The sheet mixes networks or technologies, and all are planned as one: "
            f"{listed(f'{shown(title)} has {examples(own)}' for title, own in mixed.items())}. Choose one, as with "
            f'--where "{header}={first}".',
        )
