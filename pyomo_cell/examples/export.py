"""A generated operator's export: a table of cells in Windows-1252, and their neighbours in a second file.

It is not a real network. It has what real exports have: two bands, a column for each transceiver, cells that are not
on air, neighbours beyond its border, decimal commas, and many columns that have nothing to do with channels.
"""

import random

from pyomo_cell.examples.city import city
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.network import Network

_DISTRICTS = ["Mühlfeld", "Süd", "Höhe", "Weißdorn", "Brücke", "Altstadt", "Gärten", "Hafen"]
_UPPER_BAND_STARTS = 700
_MOST_TRANSCEIVERS = 6
_FIRST_TRX_ID = 2000
_PARAMETERS = {
    "RAC": (1, 4),
    "Antenna_Height": (18, 45),
    "Mech_Tilt": (0, 4),
    "Elec_Tilt": (2, 8),
    "Gain_dBi": (15, 18),
    "Cable_Loss": (1, 3),
    "BS_Power": (40, 45),
    "MS_TxPwr_Max": (30, 33),
    "RxLev_Access_Min": (-106, -100),
    "Cell_Resel_Hyst": (4, 8),
    "Cell_Resel_Offset": (0, 6),
    "Radio_Link_Timeout": (16, 32),
    "T3212": (20, 40),
    "Max_Retrans": (2, 7),
    "Tx_Integer": (12, 32),
    "SDCCH": (8, 16),
    "Fixed_PDCH": (1, 3),
    "HO_Margin": (3, 6),
    "Altitude": (180, 260),
}
_WORDS = {
    "Vendor": ["Vendor A"],
    "Region": ["Mitte"],
    "Antenna": ["Panel 65°", "Panel 65° dual"],
    "Clutter": ["urban", "suburban"],
    "GPRS": ["yes"],
    "EDGE": ["yes", "no"],
    "AMR": ["yes"],
    "DTX": ["yes", "no"],
    "Backhaul": ["fibre", "microwave"],
    "Remark": ["", "", "", "Zugang über Hof", "Mast geprüft"],
}


def export_files(sites: int = 170, upper_sites: int = 80, planned_sites: int = 16) -> dict[str, bytes]:
    """The files by name. The sites nearest the centre have 1800 MHz too."""
    chance = random.Random(1)
    lower = city(sites, mistakes=6)
    upper = city(upper_sites, seed=2, mistakes=3)
    cells = [cell.changed(name=f"{cell.site}G{n % 3 + 1}") for n, cell in enumerate(lower.cells)]
    for n, cell in enumerate(upper.cells):
        channels = tuple(f + _UPPER_BAND_STARTS for f in cell.channels)
        cells.append(cells[n].changed(name=f"{cell.site}D{n % 3 + 1}", channels=channels))
    planned = city(sites + planned_sites).cells[3 * sites :]
    cells += [cell.changed(name=f"{cell.site}G{n % 3 + 1}", channels=()) for n, cell in enumerate(planned)]
    rows = sorted((_row(cell, n, chance) for n, cell in enumerate(cells)), key=lambda row: str(row["Cell_Name"]))
    pairs = [*_pairs(lower, cells), *_pairs(upper, cells[len(lower) :])]
    pairs += [(cell.name, f"X{n + 1:03d}G1") for n, cell in enumerate(cells[len(lower) - 12 : len(lower)])]
    relations: list[dict[str, object]] = [
        {"Source_Cell": one, "Target_Cell": other, "HO_Attempts": 20 + int(900 * chance.random() ** 2)}
        for one, other in sorted(pairs)
    ]
    return {"cells.txt": _text(rows), "adjacencies.txt": _text(relations)}


def _pairs(network: Network, cells: list[Cell]) -> list[tuple[str, str]]:
    ends = zip(network.neighbours.first.tolist(), network.neighbours.second.tolist(), strict=True)
    return [(cells[one].name, cells[other].name) for one, other in ends]


def _row(cell: Cell, n: int, chance: random.Random) -> dict[str, object]:
    def between(low: int, high: int) -> int:
        return low + int(chance.random() * (high - low + 1))

    site = int((cell.site or "")[1:])
    channels = [*cell.channels, *[""] * _MOST_TRANSCEIVERS]
    return {
        "BSC": f"BSC{1 + site % 3}",
        "Site_ID": cell.site,
        "Address": f"{_DISTRICTS[site % len(_DISTRICTS)]} {site}",
        "Cell_Name": cell.name,
        "LAC": 4100 + site % 3,
        "CI": 10_001 + n,
        "Cell_Status": "On Air" if cell.channels else "Planned",
        "Freq_Band": "DCS1800" if "D" in cell.name else "P (GSM900)",
        "WGS84_LAT": f"{cell.lat:.5f}".replace(".", ","),
        "WGS84_LON": f"{cell.lon:.5f}".replace(".", ","),
        "Ant_Azimuth": cell.azimuth,
        "Ant_Beamwidth": 65,
        "NCC": between(2, 3) if cell.channels else "",
        "BCC": between(0, 7) if cell.channels else "",
        "NumTRX": len(cell.channels) or "",
        "BCCH": channels[0],
        **{f"TRX{k + 1}": channels[k] for k in range(1, _MOST_TRANSCEIVERS)},
        "TRX_IDs": " ".join(str(_FIRST_TRX_ID + _MOST_TRANSCEIVERS * n + k) for k in range(len(cell.channels))),
        **{name: between(*ends) for name, ends in _PARAMETERS.items()},
        **{name: words[between(0, len(words) - 1)] for name, words in _WORDS.items()},
    }


def _text(rows: list[dict[str, object]]) -> bytes:
    lines = [list(rows[0]), *(row.values() for row in rows)]
    return "".join("\t".join(map(str, line)) + "\r\n" for line in lines).encode("cp1252")
