"""Which rows of the Cells sheet are cells to be planned. The others stay in the output as they are."""

import re

import numpy as np

from pyomo_cell.core.arrays import Bools
from pyomo_cell.core.errors import counted, examples, listed, suggest
from pyomo_cell.core.messages import Fix, Option
from pyomo_cell.io.reading import kinds, vocabulary
from pyomo_cell.io.reading.channels import channel_columns, has_channels, is_own_list
from pyomo_cell.io.reading.options import Condition, ReadOptions
from pyomo_cell.io.reading.table import BY_VALUES_ALONE, Table
from pyomo_cell.network import values
from pyomo_cell.network.values import shown

_NETWORK = "mcc|mnc|net|plmn(id)?|operator|betreiber|operateur|operador|оператор|运营商"
_OF_OTHER_TECHNOLOGIES = {
    "LTE": "(dl)?earfcn(dl)?|pci",
    "NR": "(nr|ssb)arfcn",
    "UMTS": f"{vocabulary.UMTS_HEADER}|sc",
}
_NOT_ON_AIR = "not on air"
_HEADERS_OFFERED = 60
_ROWS_FOR_EXAMPLES = 50  # A cell may have many rows, so three names may take more than three.
_FEW_NAMELESS = 0.05  # More than this share suggests that the wrong column was taken for the names.
_FEW_UNKNOWN = 0.25  # In a sheet of 3G, planned cells may have no carrier yet. More may be of another technology.


def chosen_rows(table: Table, choices: ReadOptions) -> Table:
    """The rows that --where keeps."""
    before = len(table)
    for condition in choices.where:
        table = table.only(meeting(table, condition))
    if choices.where:
        table.diagnostics.note(
            table.sheet.name, f"{listed(choices.where)} keeps {len(table):,} of {counted(before, 'row')}."
        )
    return table


def rows_for_evidence(table: Table, choices: ReadOptions) -> Table:
    """The same, as far as that can be told before the columns are known."""
    for condition in choices.where:
        if table.header.find(condition.header):
            table = table.only(meeting(table, condition))
    return table


def _column_of(table: Table, condition: Condition) -> int | None:
    found = table.header.find(condition.header) or table.columns.get(condition.header)
    return found[0] if found else None


def meeting(table: Table, condition: Condition, flag: str = "--where") -> Bools:
    if (c := _column_of(table, condition)) is None:
        advice = suggest(condition.header, [labels[0] for labels in table.header.labels if labels][:_HEADERS_OFFERED])
        raise table.diagnostics.error(
            f"{flag}: {table.sheet.name} has no column {shown(condition.header)}.", fix=advice
        )
    distinct = dict.fromkeys(table.raw(c).tolist())
    holds = dict(zip(distinct, condition.holds(distinct), strict=True))
    kept = np.array([holds[value] for value in table.raw(c).tolist()], dtype=bool)
    if len(table) and not kept.any():
        found = listed(dict.fromkeys(shown("" if value is None else value) for value in table.raw(c)))
        raise table.diagnostics.error(f"{flag}: No row is left by {shown(condition)}.", fix=f"That column has {found}.")
    return kept


def parts_networks(table: Table, condition: Condition) -> bool:
    """Whether a condition is on the operator, the technology or the status, so that other rows do not matter."""
    columns = table.columns_of("technology", "status")
    return _column_of(table, condition) in (*columns, *(c for c, _ in table.header.matching(_NETWORK)))


def live_rows(table: Table, choices: ReadOptions, has_default_demand: bool) -> Table:
    """Without the rows that are not on air, of another technology, or nameless and without channels."""
    on_a_channel = has_channels(table)
    _refuse_3g(table, choices, on_a_channel)
    asks = _asks_for_channels(table)
    has_a_plan = on_a_channel | _has_a_code(table)
    off_air = _off_air(table, choices, on_a_channel, asks)
    kept = _kept_with_a_note(
        table,
        {
            _NOT_ON_AIR: off_air,
            "of another technology": _of_another_technology(table, on_a_channel),
            "nameless and without channels": _nameless(table) & ~has_a_plan & (~asks | on_a_channel.any()),
        },
    )
    _warn_of_a_guessed_status(table, off_air & has_a_plan & ~kept)
    kept &= ~_few_without_a_name(table, kept)
    is_an_export = not is_own_list(table) or "BCCH" in table.columns
    if is_an_export and not has_default_demand and (kept & on_a_channel).any():
        kept &= ~_idle(table, kept, alive=on_a_channel | asks)
    return table.only(kept)


def _kept_with_a_note(table: Table, reasons: dict[str, Bools]) -> Bools:
    """Marks the rows that no reason leaves out. A reason that would leave none does not count."""
    kept = np.ones(len(table), dtype=bool)
    parts = {}
    for reason, rows in reasons.items():
        left_out = rows & kept
        if left_out.any() and (kept & ~rows).any():
            parts[reason] = f"{counted(int(left_out.sum()), 'row')} {reason} ({some_rows(table, left_out)})"
            kept &= ~rows
    if parts:
        advice = None
        if _NOT_ON_AIR in parts:
            advice = Fix("To plan those not on air too, add ", table.option("status"), ".")
        table.diagnostics.note(
            table.sheet.name, f"Left out, and kept in the output: {listed(parts.values())}.", fix=advice
        )
    return kept


def _warn_of_a_guessed_status(table: Table, left_out_with_a_plan: Bools) -> None:
    if left_out_with_a_plan.any() and not _is_called_a_status(table):
        count = counted(int(left_out_with_a_plan.sum()), "row")
        table.diagnostics.warn(
            table.place(table.columns["status"][0]),
            f"By {shown(table.title('status'))}, {count} with a plan are not on air, and are left out "
            f"({some_rows(table, left_out_with_a_plan)}).",
            fix=Fix("If it is some other status, add ", table.option("status"), "."),
        )


def _few_without_a_name(table: Table, kept: Bools) -> Bools:
    """Marks them, with a warning. Where many lack a name, none is marked, and each is a fault later."""
    nameless = kept & _nameless(table)
    are_few = nameless.sum() <= _FEW_NAMELESS * kept.sum()
    are_on_the_air = _has_a_code(table)[nameless].all() and (kept & ~nameless).any()
    if not nameless.any() or not (are_few or are_on_the_air):
        return np.zeros(len(table), dtype=bool)
    table.diagnostics.warn(
        table.sheet.name,
        f"Left out, and kept in the output: {counted(int(nameless.sum()), 'row')} without a name "
        f"({some_rows(table, nameless)}). A plan may clash with them.",
        fix="Fill in their names.",
    )
    return nameless


def _idle(table: Table, kept: Bools, alive: Bools) -> Bools:
    """Marks the cells that have no row which is `alive`, with a warning."""
    idle = kept & ~_has_a_cell_on_air(table, alive)
    if idle.any():
        table.diagnostics.warn(
            table.sheet.name,
            f"Left out, as if not on air: {counted(int(idle.sum()), 'row')} with no channels, demand or traffic "
            f"({some_rows(table, idle)}).",
            fix=Fix("To plan them, give them a demand, as with ", Option("--set", "demand=2"), "."),
        )
    return idle


def _refuse_3g(table: Table, choices: ReadOptions, on_a_channel: Bools) -> None:
    """Its carriers would pass for channels, and its scrambling codes for PCIs. Neither keeps their rules."""
    if choices.columns.get("technology") == "":
        return
    telling = [*table.columns.get("technology", ()), *(c for c, _ in table.header.matching(vocabulary.UMTS_HEADER))]
    is_called_lte_or_nr = any(table.header.matching(vocabulary.OF_CELLS["PCI"])) and "technology" not in table.columns
    if not telling or is_called_lte_or_nr:
        return
    found = technologies(table, on_a_channel)
    if set(found) <= {"UMTS", "CDMA", None} and found.count(None) < _FEW_UNKNOWN * len(found):
        raise table.diagnostics.error(
            f"By {shown(table.header.title(telling[0]))}, these cells are 3G, which pyomo-cell does not plan.",
            fix=Fix("Give it cells of GSM, LTE or NR. If these are not 3G, add ", table.option("technology"), "."),
            at=table.place(telling[0]),
        )


def some_rows(table: Table, rows: Bools) -> str:
    """The names of the first few marked rows, or their numbers where they have none."""
    names = [None] * len(table)
    if "cell" in table.columns:
        names = table.quietly(table.columns["cell"][0], values.text)
    first = np.flatnonzero(rows)[:_ROWS_FOR_EXAMPLES]
    return examples(dict.fromkeys(names[n] or f"row {table.rows[n] + 1}" for n in first))


def _asks_for_channels(table: Table) -> Bools:
    """Whether the row has a demand or traffic."""
    return table.stated(table.columns_of("demand", "traffic"))


def _has_a_code(table: Table) -> Bools:
    return table.filled(table.columns_of("PCI", "RSI"))


def _is_called_a_status(table: Table) -> bool:
    return table.reasons["status"].why != BY_VALUES_ALONE


def _nameless(table: Table) -> Bools:
    nameless = np.zeros(len(table), dtype=bool)
    for c in table.columns_of("cell"):
        nameless |= ~table.filled([c])
    return nameless


def _has_a_cell_on_air(table: Table, alive: Bools) -> Bools:
    """Marks every row of the cells that have a row which is `alive`."""
    if "cell" not in table.columns:
        return alive
    names = list(zip(*(table.quietly(c, values.text) for c in table.columns["cell"]), strict=True))
    living = {name for name, is_alive in zip(names, alive, strict=True) if is_alive}
    return np.array([name in living for name in names], dtype=bool)


def _off_air(table: Table, choices: ReadOptions, on_a_channel: Bools, asks: Bools) -> Bools:
    """A cell that is only planned, and has a demand, is here to get its channels; or to get a PCI."""
    chosen_by = [_column_of(table, condition) for condition in choices.where]
    if "status" not in table.columns or table.columns["status"][0] in chosen_by:
        return np.zeros(len(table), dtype=bool)
    is_a_question = re.search("active|air|service", table.title("status"), re.IGNORECASE)
    parse = kinds.status if is_a_question else kinds.status_in_words
    status = np.array(table.quietly(table.columns["status"][0], parse), dtype=object)
    needs = [table.quietly(c, values.number) for c in table.columns_of("demand", "traffic")]
    wants_channels = asks & (np.nansum(np.array(needs, dtype=float), axis=0) > 0)
    is_a_sheet_of_codes = bool(table.columns_of("PCI", "RSI")) and not on_a_channel.any()
    is_to_be_planned = wants_channels | is_a_sheet_of_codes
    return np.asarray((status == kinds.OFF_AIR) | ((status == kinds.PLANNED) & ~is_to_be_planned))


def technologies(table: Table, on_a_channel: Bools) -> list[str | None]:
    """For each row: as a column says, or else by which technology's channels it has."""
    found: list[str | None] = ["GSM" if has else None for has in on_a_channel]
    for technology, pattern in _OF_OTHER_TECHNOLOGIES.items():
        for c, _ in table.header.matching(pattern):
            for n, channel in enumerate(table.quietly(c, values.channel)):
                if channel is not None and found[n] is None:
                    found[n] = technology
    bands = [c for c, _ in table.header.matching(r"\w*(band|layer)\w*") if table.fit(c, kinds.technology)]
    for c in bands + table.columns_of("technology"):
        found = [new or old for new, old in zip(table.quietly(c, kinds.technology), found, strict=True)]
    return found


def _of_another_technology(table: Table, on_a_channel: Bools) -> Bools:
    """A sheet with GSM channels or layers is for GSM, and any other with PCIs for LTE and NR."""
    found = technologies(table, on_a_channel)
    is_for_gsm = "GSM" in found and bool(channel_columns(table) or "layer" in table.columns)
    if not is_for_gsm and "PCI" not in table.columns:
        return np.zeros(len(table), dtype=bool)
    if not is_for_gsm and "technology" not in table.columns:
        # LTE often goes by the band's old name, such as DCS1800, so only 3G counts.
        is_3g = np.array([technology == "UMTS" for technology in found], dtype=bool)
        return np.asarray(is_3g & ~_has_a_code(table))
    wanted = ("GSM", None) if is_for_gsm else ("LTE", "NR", None)
    return np.array([technology not in wanted for technology in found], dtype=bool)


def where_option(table: Table, c: int, wanted: str, negated: bool = False) -> Option:
    return Option("--where", str(Condition(table.header.as_typed(c), negated, wanted)))


def warn_of_mixtures(table: Table) -> None:
    technology = [c for c in table.columns.get("technology", ()) if len(set(table.quietly(c, kinds.technology))) > 1]
    columns = [*technology, *(c for c, _ in table.header.matching(_NETWORK))]
    words = {c: [word for word in dict.fromkeys(table.quietly(c, values.text)) if word] for c in columns}
    mixed = {c: own for c, own in words.items() if len(own) > 1}
    parts = [f"{shown(table.header.title(c))} has {examples(own)}" for c, own in mixed.items()]
    if not technology and len(found := set(technologies(table, has_channels(table))) - {None}) > 1:
        parts.append(f"its rows are of {listed(sorted(map(str, found)))}")
    if parts:
        advice = "Choose one with --where."
        if mixed:
            first = next(iter(mixed))
            advice = Fix("Choose one, as with ", where_option(table, first, mixed[first][0]), ".")
        table.diagnostics.warn(
            table.sheet.name,
            f"The sheet mixes networks or technologies, and all are planned as one: {listed(parts)}.",
            fix=advice,
        )
