"""Our cell styles, added to those that a workbook has."""

from typing import NamedTuple

from lxml import etree

from pyomo_cell.io.formats.xlsx.package import MAIN, Element, parsed, tag

EMPTY_STYLE_SHEET = f"""<styleSheet xmlns="{MAIN}">
<fonts><font><sz val="11"/><name val="Calibri"/></font></fonts>
<fills><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>
<borders><border><left/><right/><top/><bottom/><diagonal/></border></borders>
<cellStyleXfs><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>
<cellXfs><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/></cellXfs>
<cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>
</styleSheet>""".encode()


class _Look(NamedTuple):
    ink: str = "000000"
    paper: str | None = None
    bold: bool = False
    size: int = 11
    alignment: str | None = None


_LEFT = 'horizontal="left" indent="1"'
_RIGHT = 'horizontal="right" indent="2"'  # clear of the filter's button, and of the text in the next column
_WRAPPED = f'{_LEFT} vertical="center" wrapText="1"'
_LOOKS = {
    "": _Look(),
    "title": _Look(bold=True, size=14),
    "header": _Look("FFFFFF", "1F3A5F", bold=True),
    "good banner": _Look("14532D", "DCF2E3", True, 12, _WRAPPED),
    "bad banner": _Look("8B1A1A", "FBDADA", True, 12, _WRAPPED),
    "warning banner": _Look("6B4700", "FFF2C2", alignment=_WRAPPED),
    "note banner": _Look("5B6877", alignment=_WRAPPED),
    "changed": _Look(paper="FFF2C2"),
    "violation": _Look("8B1A1A", "FBDADA"),
    "left": _Look(alignment=_LEFT),
}
_GENERAL = 0
_TEXT = 49
_FIRST_OWN_FORMAT = 164


class Styles:
    """Each method gives the number of a style, which is added only if the workbook lacks it."""

    def __init__(self, style_sheet: Element) -> None:
        self._root = style_sheet
        _complete(style_sheet)
        self._numbers: dict[tuple[object, ...], int] = {}

    def of(self, mark: str, number_format: str = "", numeric: bool = False) -> int:
        if (key := (mark, number_format, numeric)) not in self._numbers:
            look = _LOOKS[mark]
            face = f'{"<b/>" * look.bold}<sz val="{look.size}"/><color rgb="FF{look.ink}"/><name val="Calibri"/>'
            font = self._add("fonts", _element(f"<font>{face}</font>"))
            style = _element(
                f'<xf numFmtId="{self._format(number_format)}" fontId="{font}" fillId="{self._fill(look)}" '
                'borderId="0" applyNumberFormat="1" applyFont="1" applyFill="1" applyAlignment="1">'
                f"<alignment {look.alignment or (_RIGHT if numeric else _LEFT)}/></xf>"
            )
            self._numbers[key] = self._add("cellXfs", style)
        return self._numbers[key]

    def like(self, number: int, mark: str, as_text: bool) -> int:
        """One of the planner's own styles, with our fill if it has none, and a format that suits the new value."""
        if (key := (number, mark, as_text)) not in self._numbers:
            styles = self._root.find(tag("cellXfs"))
            style = parsed(etree.tostring(styles[number if number < len(styles) else 0]))
            if mark and style.get("fillId", "0") == "0":
                style.attrib.update({"fillId": str(self._fill(_LOOKS[mark])), "applyFill": "1"})
            if as_text:
                style.attrib.update({"numFmtId": str(_TEXT), "applyNumberFormat": "1"})
            self._numbers[key] = self._add("cellXfs", style)
        return self._numbers[key]

    def _fill(self, look: _Look) -> int:
        solid = f'<fill><patternFill patternType="solid"><fgColor rgb="FF{look.paper}"/></patternFill></fill>'
        return self._add("fills", _element(solid)) if look.paper else 0

    def _format(self, code: str) -> int:
        if code in ("", "@"):
            return _TEXT if code else _GENERAL
        if (formats := self._root.find(tag("numFmts"))) is None:
            self._root.insert(0, formats := etree.Element(tag("numFmts")))
        known = {entry.get("formatCode"): int(entry.get("numFmtId")) for entry in formats}
        number = known.get(code) or 1 + max(_FIRST_OWN_FORMAT, *known.values(), 0)
        if code not in known:
            self._add("numFmts", etree.Element(tag("numFmt"), numFmtId=str(number), formatCode=code))
        return number

    def _add(self, kind: str, element: Element) -> int:
        entries = self._root.find(tag(kind))
        known = [_outline(entry) for entry in entries]
        if _outline(element) in known:
            return known.index(_outline(element))
        entries.append(element)
        entries.set("count", str(len(entries)))
        return len(known)


def _complete(style_sheet: Element) -> None:
    """Some programs leave out the lists that they do not use."""
    place = int(style_sheet.find(tag("numFmts")) is not None)
    for default in list(parsed(EMPTY_STYLE_SHEET)):
        if (own := style_sheet.find(default.tag)) is None:
            style_sheet.insert(place, own := default)
        elif not len(own):
            own.extend(default)
            own.set("count", str(len(own)))
        place = style_sheet.index(own) + 1


def _element(xml: str) -> Element:
    return parsed(f'<outer xmlns="{MAIN}">{xml}</outer>'.encode())[0]


def _outline(element: Element) -> list[object]:
    return [(part.tag, dict(part.attrib)) for part in element.iter()]
