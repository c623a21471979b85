"""COST 259 scenarios (.scen) and plans (.ass): reading."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import BadValue, InputError, listed
from pyomo_cell.core.messages import Place
from pyomo_cell.network import values
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.network import Assignment, Network
from pyomo_cell.network.origin import Origin
from pyomo_cell.network.pairs import Pairs
from pyomo_cell.network.settings import SETTINGS, Settings
from pyomo_cell.network.values import Number, shown

SETTING_KEYS = {
    "CO_SITE_SEPARATION": "co-site separation",
    "DEFAULT_CO_CELL_SEPARATION": "co-cell separation",
    "HANDOVER_SEPARATION": "neighbour separation",
    "MINIMAL_SIGNIFICANT_INTERFERENCE": "minimal interference",
}
_DESCRIPTIVE_KEYS = {"SCENARIO_ID", "ANNOTATION", "NETWORK_TYPE", "SITE_LOCATIONS", "DEMAND_MODEL"}
_REMARK = re.compile(r"\|[^|]*\||#[^\n]*")
_INTERFERENCE = Number(0)
_RATINGS = {
    "DA": "the downlink's area",
    "DT": "the downlink's traffic",
    "UA": "the uplink's area",
    "UT": "the uplink's traffic",
}


class _Block(NamedTuple):
    """`head { statement; statement; }`, and the line on which it opens."""

    head: list[str]
    statements: list[list[str]]
    line: int


def _sections(text: str, name: str) -> dict[str, list[_Block]]:
    """The blocks inside each section. A section without any is its own one block."""
    text = _REMARK.sub(lambda match: " " + "\n" * match[0].count("\n"), text)  # The lines keep their numbers.
    sections: dict[str, list[_Block]] = {}
    section = ""
    head = ""
    line = 1
    depth = 0
    pieces = re.split(r"([{}])", text)
    for words, brace in zip(pieces[::2], pieces[1::2], strict=False):
        opened = line
        line += words.count("\n")
        depth += 1 if brace == "{" else -1
        if brace == "{" and depth == 1:
            section = words.strip().upper()
            head = ""
            sections.setdefault(section, [])
        elif brace == "{" and depth == 2:
            head = words
        elif brace == "{" or depth < 0:
            raise InputError(
                "The braces do not match.", fix="Look for a missing or extra one.", at=Place.of_line(name, line)
            )
        elif depth == 1:
            sections[section].append(_Block(head.split(), _statements(words), opened))
        elif words.strip():
            sections[section].append(_Block([], _statements(words), opened))
    if depth:
        raise InputError(f"The file ends inside {shown(section)}.", fix="Is it whole?", at=Place.of_line(name, line))
    return sections


def _statements(text: str) -> list[list[str]]:
    """The words of each. Brackets and commas only part words."""
    statements = re.sub(r"[(),]", " ", text).split(";")
    return [statement.split() for statement in statements if statement.strip()]


def _section(sections: dict[str, list[_Block]], title: str, name: str) -> list[_Block]:
    if not sections.get(title):
        raise InputError(f"There is no {title} section, or it is empty.", fix="Is this a COST 259 file?", at=name)
    return sections[title]


def read_scenario(text: str, name: str) -> Network:
    sections = _sections(text, name)
    diagnostics = Diagnostics()
    general = _section(sections, "GENERAL_INFORMATION", name)[0]
    settings, tolerable = _settings(general, f"{name}, GENERAL_INFORMATION", diagnostics)
    cells: dict[str, Cell] = {}
    co_cell: dict[str, int] = {}
    for block in _section(sections, "CELLS", name):
        with diagnostics.at(Place.of_line(name, block.line)):
            cell = _cell(block, co_cell)
            if cells.setdefault(cell.name, cell) is not cell:
                raise BadValue(f"Cell {cell.name} is given twice.", fix="Remove one.")
    diagnostics.raise_any()
    index = {cell: number for number, cell in enumerate(cells)}
    rows: dict[str, dict[tuple[int, int], Any]] = {kind: {} for kind in ("H", "S", *_RATINGS)}
    rows["S"] = {(index[cell], index[cell]): (gap,) for cell, gap in co_cell.items()}
    for block in sections.get("CELL_RELATIONS", ()):
        try:
            for kind, pair, numbers in _relations(block, index):
                rows[kind][pair] = numbers
        except BadValue as error:
            diagnostics.fault(Place.of_line(name, block.line), error)
    diagnostics.raise_any()
    rating, *unused = [kind for kind in _RATINGS if rows[kind]] or ["DA"]
    if unused or rating != "DA":
        also = f" Not used: {listed(unused)}." if unused else ""
        diagnostics.note(name, f"The interference is that under {rating}, {_RATINGS[rating]}.{also}")
    if any(max(terms) > tolerable for terms in rows[rating].values()):
        diagnostics.note(name, "Interference above MAXIMAL_TOLERABLE_INTERFERENCE counts as cost, not as a rule.")
    return Network(
        tuple(cells.values()),
        settings,
        Pairs.symmetric((*pair, gap) for pair, (gap,) in rows["S"].items()),
        Pairs.of(((*pair, *terms) for pair, terms in rows[rating].items()), 2),
        Pairs.of(rows["H"], 0),
        name=name,
        origin=Origin(tuple(diagnostics.said)),
    )


def _settings(general: _Block, place: str, diagnostics: Diagnostics) -> tuple[Settings, float]:
    """The settings, and the most interference that the file calls tolerable."""
    stated: dict[str, Any] = {}
    spectrum = None
    blocked: set[int] = set()
    tolerable = float("inf")
    for key, *words in general.statements:
        key = key.upper()
        with diagnostics.at(f"{place}, {key}"):
            if key in SETTING_KEYS:
                setting = SETTINGS[SETTING_KEYS[key]]
                stated[setting.attribute] = setting.parse(" ".join(words))
            elif key == "SPECTRUM" and len(words) == 2:
                spectrum = values.channel_list("-".join(words))
            elif key == "GLOBALLY_BLOCKED_CHANNELS":
                blocked.update(values.channel_list(words))
            elif key == "MAXIMAL_TOLERABLE_INTERFERENCE":
                tolerable = _INTERFERENCE(" ".join(words))
            elif key == "DEMAND_MODEL" and words != ["ABSOLUTE"]:
                raise BadValue("Only ABSOLUTE demands are read.", fix="Give each cell its number of transceivers.")
            elif key not in _DESCRIPTIVE_KEYS:
                diagnostics.note(place, f"{shown(key)} is not used.")
    band = tuple(channel for channel in spectrum or () if channel not in blocked)
    if not band:
        diagnostics.fault(place, "No channel is on offer.", fix="Add or correct 'SPECTRUM (lowest, highest);'.")
    return Settings(band=band or None, **stated), tolerable


def _cell(block: _Block, co_cell: dict[str, int]) -> Cell:
    """A co-cell separation of its own goes into `co_cell`."""
    if len(block.head) != 1 or len(block.statements) < 3:
        raise BadValue("A cell is 'id { site; sector; demand; }'.", fix="Add what is missing.")
    site, _, demand, *options = block.statements
    more: dict[str, Any] = {}
    for key, *words in options:
        if key.upper() == "LOC" and len(words) == 2:
            more["x"], more["y"] = map(Number(), words)
        elif key.upper() == "LBC":
            more["blocked"] = values.channel_set(words)
        elif key.upper() == "CCS" and len(words) == 1:
            co_cell[block.head[0]] = values.separation(words[0])
        else:
            raise BadValue(f"{shown(key)} is not 'LOC (x, y)', 'LBC channels' or 'CCS separation'.", fix="Correct it.")
    return Cell(block.head[0], " ".join(site), demand=values.demand(" ".join(demand)), **more)


def _relations(block: _Block, index: dict[str, int]) -> Iterator[tuple[str, tuple[int, int], tuple[float, ...]]]:
    if len(block.head) != 2 or not (block.head[0] in index and block.head[1] in index):
        raise BadValue(f"{shown(' '.join(block.head))} is not two cells of the CELLS section.", fix="Correct it.")
    pair = index[block.head[0]], index[block.head[1]]
    for key, *words in block.statements:
        key = key.upper()
        if key == "S" and len(words) == 1:
            yield key, pair, (values.separation(words[0]),)
        elif pair[0] == pair[1]:
            raise BadValue("A cell can have a separation from itself, and nothing else.", fix="Remove the rest.")
        elif key in _RATINGS and len(words) in (1, 2):
            co = _INTERFERENCE(words[0])
            adjacent = _INTERFERENCE(words[1]) if words[1:] else 0.0
            yield key, pair, (co, adjacent)
        elif key == "H" and len(words) == 1:
            if values.number(words[0]):
                yield key, pair, ()
        else:
            raise BadValue(f"{shown(key)} is not 'H 1', 'S separation' or 'DA co adjacent'.", fix="Correct it.")


def read_assignment(text: str, name: str) -> tuple[Assignment, Assignment]:
    """The plan, and the channels that it marks as fixed."""
    diagnostics = Diagnostics()
    plan: Assignment = {}
    fixed: Assignment = {}
    sections = _sections(text, name)
    for block in sections["CELLS"] if "CELLS" in sections else _section(sections, "CELLS", name):
        with diagnostics.at(Place.of_line(name, block.line)):
            words = [word for statement in block.statements for word in statement]
            if len(block.head) != 1 or len(words) % 2 or not set(words[1::2]) <= set("+0-"):
                raise BadValue("A cell is 'id { (channel, flag) ... ; }', with flags +, 0 or -.", fix="Correct it.")
            if (cell := block.head[0]) in plan:
                raise BadValue(f"Cell {cell} is given twice.", fix="Remove one.")
            radios = list(zip(words[::2], words[1::2], strict=True))
            plan[cell] = [values.channel(word) for word, flag in radios if "-" not in (word, flag)]
            fixed[cell] = [values.channel(word) for word, flag in radios if flag == "0" and word != "-"]
    diagnostics.raise_any()
    return plan, fixed
