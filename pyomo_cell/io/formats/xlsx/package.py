"""An .xlsx file as its parts, and the links between them."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

from lxml import etree

Element = Any

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
CONTENT_TYPES = "[Content_Types].xml"


def tag(name: str) -> str:
    return f"{{{MAIN}}}{name}"


def parsed(data: bytes) -> Element:
    return etree.fromstring(
        data, etree.XMLParser(resolve_entities=False, huge_tree=True, remove_comments=True, remove_pis=True)
    )


def address_of(reference: str) -> tuple[int, int]:
    """'B3' as row 2, column 1."""
    letters = reference.rstrip("0123456789")
    column = 0
    for letter in letters.replace("$", ""):
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :]) - 1, column - 1


def numbered_cells(rows: Iterable[Element]) -> Iterator[tuple[int, Element, dict[int, Element]]]:
    """Each row's number, the row, and its cells by column. A row or a cell may leave its address unsaid."""
    r = -1
    for row in rows:
        r = int(row.get("r", r + 2)) - 1
        c = -1
        cells = {}
        for cell in row.iterfind("{*}c"):
            c = address_of(cell.get("r"))[1] if cell.get("r") else c + 1
            cells[c] = cell
        yield r, row, cells


class Package:
    """Parts that are not touched go back into the file as they came."""

    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        self._parts: dict[str, Element | bytes | Iterable[bytes] | None] = dict.fromkeys(self._archive.namelist())
        self.workbook_part = self.linked("", "officeDocument")[0]

    def raw(self, part: str, most_bytes: int = -1) -> bytes:
        with self._archive.open(part) as member:
            return member.read(most_bytes)

    def checksum(self, part: str) -> tuple[int, int]:
        """With its size, as the archive states them."""
        member = self._archive.getinfo(part)
        return member.CRC, member.file_size

    def xml(self, part: str) -> Element:
        """The part's root, to be read or changed."""
        if self._parts[part] is None:
            self._parts[part] = parsed(self.raw(part))
        return self._parts[part]

    def parts_like(self, pattern: str) -> list[str]:
        return [part for part in self._parts if re.fullmatch(pattern, part)]

    def is_parsed(self, part: str) -> bool:
        return bool(etree.iselement(self._parts[part]))

    @property
    def workbook(self) -> Element:
        return self.xml(self.workbook_part)

    def links(self, part: str) -> Element:
        folder, name = posixpath.split(part)
        links = posixpath.join(folder, "_rels", f"{name}.rels")
        return self.xml(links) if links in self._parts else []

    def linked(self, part: str, kind: str) -> list[str]:
        return [self.target(part, link) for link in self.links(part) if link.get("Type").endswith(f"/{kind}")]

    @staticmethod
    def target(part: str, link: Element) -> str:
        return posixpath.normpath(posixpath.join("/", posixpath.dirname(part), link.get("Target"))).lstrip("/")

    def sheet_parts(self) -> dict[str, str]:
        """The part of each sheet, by title."""
        parts = {link.get("Id"): self.target(self.workbook_part, link) for link in self.links(self.workbook_part)}
        return {
            sheet.get("name"): parts[link]
            for sheet in self.workbook.iterfind("{*}sheets/{*}sheet")
            for name, link in sheet.attrib.items()
            if name.endswith("}id") and link in parts
        }

    def put(self, part: str, content: bytes | Iterable[bytes]) -> None:
        self._parts[part] = content

    def add(self, kind: str, content: bytes | Iterable[bytes]) -> str:
        """Add a worksheet or a style sheet to the workbook, and return the id of the link to it."""
        links = self.links(self.workbook_part)
        types = self.xml(CONTENT_TYPES)
        taken = " ".join([*self._parts, *(link.get("Id") for link in links)])
        number = 1 + max(map(int, re.findall(r"\d+", taken)), default=0)
        part = f"xl/{kind}s/sheet{number}.xml" if kind == "worksheet" else f"xl/{kind}.xml"
        self._parts[part] = content
        link = {
            "Id": f"rId{number}",
            "Type": f"{LINKS}/{kind}",
            "Target": posixpath.relpath(part, posixpath.dirname(self.workbook_part) or "."),
        }
        etree.SubElement(links, links[0].tag, link)
        content_type = f"application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"
        etree.SubElement(types, types.tag.replace("Types", "Override"), PartName=f"/{part}", ContentType=content_type)
        return link["Id"]

    def remove(self, part: str) -> None:
        """Take one of the workbook's parts out, with the link to it."""
        folder, name = posixpath.split(part)
        for gone in (part, posixpath.join(folder, "_rels", f"{name}.rels")):
            self._parts.pop(gone, None)
        links = self.links(self.workbook_part)
        types = self.xml(CONTENT_TYPES)
        links[:] = [link for link in links if self.target(self.workbook_part, link) != part]
        types[:] = [entry for entry in types if entry.get("PartName") != f"/{part}"]

    def as_bytes(self) -> bytes:
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for part, content in self._parts.items():
                if etree.iselement(content):
                    content = etree.tostring(content, xml_declaration=True, encoding="UTF-8", standalone=True)
                content = self.raw(part) if content is None else content
                with archive.open(part, "w") as member:
                    for piece in [content] if isinstance(content, bytes) else content:
                        member.write(piece)
        return file.getvalue()
