"""COST 259 scenarios (.scen) and plans (.ass): writing."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from pyomo_cell.channels.audit import Audit
from pyomo_cell.core.errors import InputError, listed
from pyomo_cell.network.network import Network
from pyomo_cell.network.separations import RULES

_HIGHEST_OF_GSM_900 = 124
_LOWEST_OF_ITS_EXTENSIONS = 940  # They lie below it in frequency, though their ARFCNs are higher.


def _is_word(name: str) -> bool:
    return re.fullmatch(r"[^\s{}();,|#]+", name) is not None


def require_cost259_names(network: Network) -> None:
    if unfit := [repr(name) for name in network.names if not _is_word(name)]:
        raise InputError(
            f"COST 259 files cannot hold the name of cell {listed(unfit, 4)}.",
            fix="Use names without spaces, brackets or any of ;,|# or write another format.",
        )


def _cost259(kind: str, network: Network, general: Mapping[str, object], **sections: list[str]) -> bytes:
    scenario = re.sub(r"\W+", "_", re.split(r"[/\\]", network.name)[-1].rsplit(".", 1)[0]) or "network"
    entries = {"SCENARIO_ID": scenario, **general}
    blocks = {
        "FORMAT": [f"TYPE {kind};", "VERSION 1.0;"],
        "GENERAL_INFORMATION": [f"{key} {value};" for key, value in entries.items() if value != ""],
        **sections,
    }
    lines = (line for title, body in blocks.items() for line in (f"{title} {{", *(f"  {x}" for x in body), "}"))
    return "".join(f"{line}\n" for line in lines).encode()


def assignment_bytes(audit: Audit) -> bytes:
    cells = []
    for cell in audit.network.cells:
        radios = (f"({f}, {'0' if f in cell.frozen else '+'})" for f in audit.assignment[cell.name])
        cells.append(f"{cell.name} {{ {' '.join(radios) or '(-, +)'}; }}")
    return _cost259(
        "ASSIGNMENT", audit.network, {"NAME": "|pyomo-cell|", "ANNOTATION": f"|{audit.verdict}|"}, CELLS=cells
    )


def scenario_bytes(network: Network) -> bytes:
    """Interference from positions is written out pair by pair, and an adjacent distance as separations."""
    settings = network.settings
    band = settings.band
    lacks = {
        "a network without a band": band is None,
        "a threshold": np.isfinite(network.threshold),
        "a BCCH band": settings.bcch_band is not None,
        "a band that runs from 1023 to 0": network.spectrum.wraps
        or (network.spectrum.gsm and _crosses_the_join(band or ())),
        "penalties": len(network.priced) > 0,
        "several layers": len(network.spectrum.by_layer) > 1,
        "interference from positions for over 1,000 cells": not network.near_field.complete,
    }
    if band is None or any(lacks.values()):
        unfit = listed(what for what, present in lacks.items() if present)
        raise InputError(f"A COST 259 scenario cannot hold {unfit}.", fix="Write a workbook instead.", at=network.name)
    planar = all(cell.x is not None and cell.y is not None for cell in network.cells)
    general = {
        "NETWORK_TYPE": "GSM900" if band[-1] <= _HIGHEST_OF_GSM_900 else "GSM1800",
        "SPECTRUM": f"({band[0]}, {band[-1]})",
        "GLOBALLY_BLOCKED_CHANNELS": _spaced(sorted(set(range(band[0], band[-1])) - set(band))),
        "CO_SITE_SEPARATION": settings.co_site_separation,
        "DEFAULT_CO_CELL_SEPARATION": settings.co_cell_separation,
        "HANDOVER_SEPARATION": _spaced(settings.neighbour_separation),
        "MINIMAL_SIGNIFICANT_INTERFERENCE": settings.minimal_interference,
        "DEMAND_MODEL": "ABSOLUTE",
        "SITE_LOCATIONS": int(planar),
    }
    return _cost259("SCENARIO", network, general, CELLS=_cells(network, planar), CELL_RELATIONS=_relations(network))


def _cells(network: Network, with_positions: bool) -> list[str]:
    sites = [cell.site or "" for cell in network.cells]
    if not all(map(_is_word, sites)):
        sites = [f"S{site + 1}" for site in network.sites.tolist()]
    stated = network.stated_separations
    co_cell = {u: gap for u, v, gap in zip(stated.first, stated.second, stated.values[:, 0], strict=True) if u == v}
    sectors: dict[int, int] = defaultdict(int)
    blocks = []
    for n, cell in enumerate(network.cells):
        sectors[network.sites[n]] += 1
        statements = [sites[n], sectors[network.sites[n]], network.demand[n]]
        if with_positions:
            statements.append(f"LOC ({cell.x}, {cell.y})")
        if cell.blocked:
            statements.append(f"LBC {_spaced(cell.blocked)}")
        if n in co_cell:
            statements.append(f"CCS {co_cell[n]:.0f}")
        blocks.append(f"{cell.name} {{ {'; '.join(map(str, statements))}; }}")
    return blocks


def _crosses_the_join(band: tuple[int, ...]) -> bool:
    return bool(band) and band[0] <= _HIGHEST_OF_GSM_900 and band[-1] >= _LOWEST_OF_ITS_EXTENSIONS


def _relations(network: Network) -> list[str]:
    said: dict[tuple[int, int], dict[str, str]] = defaultdict(dict)
    for one, other in zip(network.neighbours.first, network.neighbours.second, strict=True):
        said[one, other]["H"] = "1"
    rules = network.separations
    stated = network.stated_separations.where_distinct()
    if network.settings.adjacent_distance:
        by_distance = (rules.rule == RULES.index("adjacent distance")).any(axis=(1, 2))
        for one, other, gap in zip(
            rules.first[by_distance], rules.second[by_distance], rules.gap[by_distance], strict=True
        ):
            said[one, other]["S"] = str(gap.max())
    for one, other, (gap, *_) in zip(stated.first, stated.second, stated.values, strict=True):
        said[one, other]["S"] = said[other, one]["S"] = str(int(gap))
    if network.measured is not None:
        terms: Any = zip(
            network.measured.first, network.measured.second, *network.measured.values.T.tolist(), strict=True
        )
    else:
        near = (network.near_field.co + 1j * network.near_field.adjacent).tocoo()
        terms = zip(near.row, near.col, near.data.real.tolist(), near.data.imag.tolist(), strict=True)
    for one, other, co, adjacent in terms:
        said[one, other]["DA"] = f"{co} {adjacent}"
    names = network.names
    return [
        f"{names[one]} {names[other]} {{ {' '.join(f'{key} {value};' for key, value in entries.items())} }}"
        for (one, other), entries in sorted(said.items())
    ]


def _spaced(items: Iterable[object]) -> str:
    return " ".join(map(str, items))
