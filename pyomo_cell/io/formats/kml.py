"""Plans as KML, for Google Earth: a wedge for each cell, and a line for each violation."""

import re

import numpy as np
from lxml import etree
from lxml.builder import ElementMaker

from pyomo_cell.core.arrays import Floats
from pyomo_cell.io.shapes import HUES, around_their_sites, carrier_ranks, path_of
from pyomo_cell.network.cell import CODES, Cell
from pyomo_cell.network.geometry import EARTH_RADIUS_KM
from pyomo_cell.network.network import Network
from pyomo_cell.results.outcome import Rows
from pyomo_cell.results.violations import Violation

_NAMESPACE = "http://www.opengis.net/kml/2.2"
_K = ElementMaker(namespace=_NAMESPACE, nsmap={None: _NAMESPACE})
_EDGES = {"plain": ("#7d8fa3", 1), "changed": ("#1f3a5f", 2), "violation": ("#c62828", 3)}


def kml_bytes(network: Network, rows: Rows, violations: list[Violation], marks: dict[str, str]) -> bytes:
    """A wedge's hue goes by its residue, or else by its code or first channel. Each carrier has a folder."""
    shapes = [_in_degrees(cell, shape) for cell, shape in zip(network.cells, around_their_sites(network), strict=True)]
    folders: dict[str | None, etree._Element] = {}
    for n in np.argsort(carrier_ranks(network), kind="stable").tolist():
        cell, row = network.cells[n], rows[n]
        if cell.carrier not in folders:
            folders[cell.carrier] = _K.Folder(_K.name(_text(f"Carrier {cell.carrier}" if cell.carrier else "Cells")))
        data = (_K.Data(_K.value(_text(value)), name=name) for name, value in row.items() if value is not None)
        ring = _K.outerBoundaryIs(_K.LinearRing(_coordinates(shapes[n][::-1])))
        style = _K.styleUrl(f"#{marks.get(cell.name, 'plain')}-{_hue_of(row)}")
        folders[cell.carrier].append(
            _K.Placemark(_K.name(_text(cell.name)), style, _K.ExtendedData(*data), _K.Polygon(ring))
        )
    lines = _K.Folder(_K.name("Violations"))
    for fault in (fault for fault in violations if len(fault.cells) > 1):
        path = np.array([shapes[cell][:-1].mean(axis=0) for cell in path_of(fault, network)])
        data_of_it = _K.ExtendedData(_K.Data(_K.value(_text(fault.message)), name="what"))
        lines.append(
            _K.Placemark(
                _K.name(fault.rule), _K.styleUrl("#violation-0"), data_of_it, _K.LineString(_coordinates(path))
            )
        )
    styles = (
        _K.Style(
            _K.LineStyle(_colour(edge, "ff"), _K.width(str(width))), _K.PolyStyle(_colour(hue, "b0")), id=f"{mark}-{n}"
        )
        for mark, (edge, width) in _EDGES.items()
        for n, hue in enumerate(HUES)
    )
    document = _K.Document(_K.name(_text(network.name)), *styles, *folders.values(), *[lines] * bool(len(lines)))
    return bytes(etree.tostring(_K.kml(document), xml_declaration=True, encoding="UTF-8"))


def _hue_of(row: dict[str, object]) -> int:
    value = next(row[name] for name in ("residue", *reversed(CODES), "channels") if name in row)
    return int(match[0]) % len(HUES) if (match := re.match(r"\d+", str(value))) else 0


def _in_degrees(cell: Cell, kilometres: Floats) -> Floats:
    assert cell.lat is not None
    steps = np.degrees(kilometres / EARTH_RADIUS_KM) / [np.cos(np.radians(cell.lat)), 1]
    return np.asarray(steps + np.array([cell.lon, cell.lat]))


def _coordinates(points: Floats) -> etree._Element:
    return _K.coordinates(" ".join(f"{(lon + 180) % 360 - 180:.6f},{lat:.6f}" for lon, lat in points.tolist()))


def _colour(rgb: str, opacity: str) -> etree._Element:
    return _K.color(opacity + rgb[5:7] + rgb[3:5] + rgb[1:3])


def _text(value: object) -> str:
    """Without the characters that XML cannot hold."""
    return re.sub(
        "[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", "\ufffd", f"{value:.6g}" if isinstance(value, float) else str(value)
    )
