"""What a formula refers to."""

import re
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from pyomo_cell.io.formats.sheet import Address, reference
from pyomo_cell.io.formats.xlsx.package import Element, address_of, numbered_cells, tag

LOST = "#REF!"
"""What a formula has in place of an area that no longer exists."""

_CELL = r"\$?[A-Z]{1,3}\$?\d+"
_AREA = rf"{_CELL}(?::{_CELL})?|\$?[A-Z]{{1,3}}:\$?[A-Z]{{1,3}}|\$?\d+:\$?\d+"
_TOKEN = re.compile(
    r'"(?:[^"]|"")*"'
    rf"|(?:(?P<sheet>'(?:[^']|'')+'|(?:\[\d+\])?[\w.]+)!)?(?P<area>{_AREA})(?![\w(\[])"
    r"|(?P<function>[\w.]+)\("
    r"|\d[\d.]*(?:[eE][+-]?\d+)?(?!\d*:)|TRUE\b|FALSE\b"
    r"|(?P<other>[\w\[\]]+)"
)
_UNFORESEEABLE = re.compile(r"(?i).*(indirect|offset|rand.*|now|today)")
_MOST_PASSES = 20


def _sheet_in(token: re.Match[str], default: str) -> str:
    return token["sheet"].strip("'").replace("''", "'") if token["sheet"] else default


def corners(area: str) -> tuple[Address, Address]:
    first, _, last = area.replace("$", "").partition(":")
    if first.isalpha():
        return address_of(f"{first}1"), address_of(f"{last}1048576")
    if first.isdigit():
        return address_of(f"A{first}"), address_of(f"XFD{last}")
    return address_of(first), address_of(last or first)


def unshare(formulas: Mapping[Address, Element]) -> None:
    """Give each cell that shares another's formula a copy of its own."""
    from openpyxl.formula.translate import Translator

    shared = {at: formula for at, formula in formulas.items() if formula.get("t") == "shared"}
    masters = {f.get("si"): Translator(f"={f.text}", reference(*at)) for at, f in shared.items() if f.text}
    for at, formula in shared.items():
        if formula.get("si") in masters:
            formula.text = masters[formula.get("si")].translate_formula(reference(*at)).removeprefix("=")
            formula.attrib.clear()


def unshare_all(xml: Element) -> None:
    """The same for a whole worksheet. Each cell with a formula then states its address."""
    if next(xml.iter(tag("f")), None) is None:
        return
    formulas = {}
    for r, _, cells in numbered_cells(xml.iter(tag("row"))):
        for c, cell in cells.items():
            if (formula := cell.find(tag("f"))) is not None:
                cell.set("r", reference(r, c))
                formulas[r, c] = formula
    unshare(formulas)


def affected(
    formulas: Mapping[Address, str], changed: Iterable[Address], title: str, is_fixed: Callable[[str], bool]
) -> set[Address]:
    """The formulas of a sheet whose values may change with those cells. `is_fixed` says which other sheets cannot.

    One with a name, or a function such as INDIRECT, may refer to anything.
    """
    found = set()
    areas = {}
    for at, text in formulas.items():
        tokens = list(_TOKEN.finditer(text))
        elsewhere = {_sheet_in(token, title) for token in tokens} - {title}
        is_opaque = any(token["other"] or _UNFORESEEABLE.fullmatch(token["function"] or "") for token in tokens)
        if is_opaque or not all(map(is_fixed, elsewhere)):
            found.add(at)
        areas[at] = [corners(token["area"]) for token in tokens if token["area"] and _sheet_in(token, title) == title]
    moving = [*changed, *found]
    moves = np.zeros(np.max([*moving, *formulas], axis=0) + 1, dtype=bool)
    moves[tuple(np.array(moving, dtype=np.int64).reshape(-1, 2).T)] = True
    for _ in range(_MOST_PASSES):
        before = len(found)
        for at in sorted(areas.keys() - found):
            if any(moves[top : bottom + 1, left : right + 1].any() for (top, left), (bottom, right) in areas[at]):
                moves[at] = True
                found.add(at)
        if len(found) == before:
            return found
    return set(formulas)


def areas_replaced(formula: str, own_title: str, title: str, replacement: Callable[[str], str]) -> str:
    """A formula on the sheet `own_title`, with another area for each that lies on the sheet `title`."""

    def replaced(token: re.Match[str]) -> str:
        if not token["area"] or _sheet_in(token, own_title) != title:
            return token[0]
        return token[0].removesuffix(token["area"]) + replacement(token["area"])

    return _TOKEN.sub(replaced, formula)


def filled_down(formula: str, rows: int) -> str:
    """A formula as it is when copied so many rows down: a row without a $ moves along."""

    def shifted(token: re.Match[str]) -> str:
        if not token["area"]:
            return token[0]
        area = re.sub(r"(?<![$\d])\d+", lambda row: str(int(row[0]) + rows), token["area"])
        return token[0].removesuffix(token["area"]) + area

    return _TOKEN.sub(shifted, formula)
