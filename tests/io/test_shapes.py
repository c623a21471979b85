"""A random network in each shape of export is the same network, and comes back with only its channels changed."""

import csv
import io
import random
from dataclasses import replace

import pytest

import pyomo_cell as pc
from pyomo_cell.network.cell import Cell
from tests.io.test_resavings import as_csv, save

# For each language: its code page, a word for the names, and its headers for cell, site, lat, lon and azimuth.
LANGUAGES = [
    ("utf-8", "Nord", ["Cell Name", "SiteID", "Sitelat", "WGS84_LON_DEC", "Ant. Azimuth"]),
    ("utf-16", "Süd", ["BTS_Name", "Name", "Cell Latitude", "Cell Longitude", "ANT_DIRECTION"]),
    ("cp1252", "Mühle", ["Zellenname", "Standort", "Breitengrad", "Längengrad", "Azimut"]),
    ("cp1252", "Forêt", ["Nom de la cellule", "Nom du site", "Latitude", "Longitude", "Azimut (°)"]),
    ("utf-8-sig", "Peña", ["Celda", "Emplazamiento", "Latitud", "Longitud", "Acimut"]),
    ("cp1251", "Тверская улица Москвы", ["Имя соты", "Площадка", "Широта", "Долгота", "Азимут"]),
    ("gbk", "中关村北京西站朝阳公园", ["小区名称", "基站名称", "纬度", "经度", "方位角"]),
    ("cp932", "しんじゅく駅前と東京タワー", ["cell", "site", "lat", "lon", "azimuth"]),
    ("euc-kr", "강남대로서울역부산해운대구청", ["Sector Name", "Site Name", "LAT", "LONG", "Bearing"]),
]


def decimal(degrees, letters):
    return f"{degrees:.10f}"


def sexagesimal(pattern):
    def spelt(degrees, letters):
        minutes, seconds = divmod(round(abs(degrees) * 3600), 60)
        return pattern.format(d=minutes // 60, m=minutes % 60, s=seconds, h=letters[degrees < 0])

    return spelt


COORDINATES = [
    decimal,
    lambda degrees, letters: decimal(degrees, letters).replace(".", ","),
    lambda degrees, letters: f"{letters[degrees < 0]}{abs(degrees):014.10f}",
    sexagesimal("{d}d{m:02}'{s:02}\"{h}"),
    sexagesimal("{h} {d} {m} {s}"),
    sexagesimal("{d}{h}{m:02}'{s:02}.0"),
]


def padded(channels, width, blank):
    return [*channels, *[blank] * (width - len(channels))]


# Each gives the headers for the channels, and the rows that a cell's channels make under them.
SHAPES = {
    "BCCH and TRX2": (["BCCH", "TRX2", "TRX3", "TRX4"], lambda own: [padded(own, 4, "")]),
    "zeros for none": (["bcchno", "TCH 1", "TCH 2", "TCH 3"], lambda own: [padded(own, 4, 0)]),
    "TRX1 is the BCCH": (["BCCH", "TRX1", "TRX2", "TRX3", "TRX4"], lambda own: [[own[0], *padded(own, 4, "-")]]),
    "numbered alone": (["Freq1", "Freq2", "Freq3", "Freq4"], lambda own: [padded(own, 4, "NULL")]),
    "ARFCN and TCHs": (["ARFCN", "TCH_ARFCN_1", "TCH_ARFCN_2", "TCH_ARFCN_3"], lambda own: [padded(own, 4, "")]),
    "a list": (["BCCH", "Non-BCCH Frequency List"], lambda own: [[own[0], ",".join(map(str, own[1:]))]]),
    "a list with the BCCH": (["BCCH", "TCH"], lambda own: [[own[0], " ".join(map(str, sorted(own)))]]),
    "repeated rows": (["BCCH", "TCHs"], lambda own: [[own[0], "&".join(map(str, own[1:]))]] * 2),
    "a row a transceiver": (["FREQ", "Is Main BCCH"], lambda own: [*([f, "NO"] for f in own[1:]), [own[0], "YES"]]),
    "a row a TCH": (["BCCH", "Frequency"], lambda own: [[own[0], f] for f in own]),
}


def random_cells(chance, word):
    cells = []
    for site in range(chance.randint(3, 5)):
        lat, lon = (round(chance.choice([-1, 1]) * (40 + chance.randrange(1, 900) / 3600), 10) for _ in range(2))
        for sector in range(chance.randint(2, 3)):
            band = chance.choice([range(1, 60), range(600, 660)])
            channels = tuple(chance.sample(band, 4 if not cells else chance.randint(1, 3)))
            name = f"{word}{site}"
            cells.append(Cell(f"{name}_{sector}", name, lat=lat, lon=lon, azimuth=120 * sector, channels=channels))
    return cells


def export(seed, shape):
    """The cells, and the rows, code page and delimiter of an export of them."""
    chance = random.Random(f"{seed} {shape}")
    encoding, word, headers = LANGUAGES[seed % len(LANGUAGES)]
    cells, spelt = random_cells(chance, word), chance.choice(COORDINATES)
    channel_headers, channel_rows = SHAPES[shape]
    rows = [["Owner", *headers, "Status", *channel_headers, "Remark"]]
    for cell in cells:
        start = ["Ops", cell.name, cell.site, spelt(cell.lat, "NS"), spelt(cell.lon, "EW"), cell.azimuth, "On Air"]
        rows += [[*start, *own, 'a "b"; c'] for own in channel_rows(cell.channels)]
    rows.append(["Ops", "Later", "Later", "", "", 0, "Planned", *[""] * len(channel_headers), ""])
    return cells, rows, encoding, chance.choice(",;\t")


def alike(cells):
    """A list that is sorted does not keep the order of the TCHs."""
    return [replace(cell, channels=(*cell.channels[:1], *sorted(cell.channels[1:]))) for cell in cells]


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(len(LANGUAGES)))
def test_an_export_is_read_and_handed_back(seed, shape, tmp_path):
    cells, rows, encoding, delimiter = export(seed, shape)
    (path := tmp_path / "export.txt").write_bytes(before := as_csv(rows, delimiter).encode(encoding))
    network = pc.read(path)
    assert (alike(network.cells), network.warnings) == (alike(cells), ())

    pc.write(pc.check(network), same := tmp_path / "same.txt")
    assert same.read_bytes() == before
    pc.write(result := pc.plan(network.with_settings(band="20-70, 620-670"), max_iterations=300), path)
    assert result.retunes
    assert alike(pc.read(path).cells) == alike(network.with_channels(result.assignment).cells)
    text = path.read_bytes().decode(encoding)
    for old, new in zip(rows, csv.reader(io.StringIO(text, newline=""), delimiter=delimiter), strict=True):
        assert [*map(str, old[:7]), old[-1]] == [*new[:7], new[-1]]


@pytest.mark.slow
@pytest.mark.parametrize("ending", [".txt", ".xlsx"])
@pytest.mark.parametrize("demand", [1, 6])
@pytest.mark.parametrize("shape", SHAPES)
def test_no_old_channel_stays_and_new_ones_find_room(shape, demand, ending, tmp_path):
    _, rows, _, _ = export(0, shape)
    path = tmp_path / f"export{ending}"
    save({"Export": rows}, path) if ending == ".xlsx" else path.write_text(as_csv(rows, "\t", "\n"))
    result = pc.plan(pc.read(path, settings={"band": "70-124, 700-760"}).with_demand(demand), max_iterations=300)
    pc.write(result, path)
    for columns in ({}, {"channels": ""} if ending == ".xlsx" and "BCCH" in rows[0] and "TCH" not in shape else {}):
        assert pc.read(path, columns=columns).current_plan == result.assignment


@pytest.mark.parametrize(
    "rows",
    [
        [["cell", "BCCH", "Neighbours"], ["A", 1, "B; C"], ["B", 3, "A"], ["C", 5, None]],
        [["cell", "BCCH", "NCELL1", "NCELL2"], ["A", 1, "B", "C"], ["B", 3, "A"], ["C", 5, "FAR"]],
    ],
)
def test_neighbours_beside_the_cells(rows, tmp_path):
    pairs = pc.read(save({"Cells": rows}, tmp_path / "a.xlsx")).neighbours
    assert (pairs.first.tolist(), pairs.second.tolist()) == ([0, 0, 1], [1, 2, 0])


@pytest.mark.parametrize(
    "text",
    [
        "A,B\nA,C\nB,A\n",
        "von,nach\nA,B\nA,C\nB,A\n",
        "Serving CI,Target CI\n11,12\n11,13\n012,11\n",
        "cell,N1,N2\nA,B,C\nB,A,\n",
        "S_SECTOR_ID,N_SECTOR_ID,HOATT\na,B,5\nA,C,1\nB,A,2\nA,B,4\n",
    ],
)
def test_neighbours_in_a_file_of_their_own(text, tmp_path):
    (tmp_path / "export.csv").write_text("cell,CI,BCCH\nA,11,1\nB,12,3\nC,13,5\n")
    (tmp_path / "other.dat").write_text(text)
    network = pc.read(tmp_path / "export.csv", sheets={"Neighbours": "other.dat"})
    pairs = network.neighbours
    assert (pairs.first.tolist(), pairs.second.tolist()) == ([0, 0, 1], [1, 2, 0])
    assert pairs.column(0, default=1).tolist() == ([9, 1, 2] if "HOATT" in text else [1, 1, 1])
    pc.write(pc.check(network), tmp_path / "out.xlsx")
    (tmp_path / "other.dat").unlink()
    assert pc.read(tmp_path / "out.xlsx") == network


def test_a_header_with_merged_cells_and_units(tmp_path):
    rows = [
        ["Export of 1 May"],
        ["Cell", "Position", None, "BCCH", "TCH", None],
        [None, "Lat", "Lon", None, 1, 2],
        ["text", "degrees", "degrees", "0~1023", None, None],
        ["A", 47.1, 9.2, 10, 30, 50],
        ["B", 47.2, 9.3, 12, 32, None],
    ]
    network = pc.read(save({"Sheet1": rows}, tmp_path / "a.xlsx"))
    assert (network.current_plan, network.cells[1].lon) == ({"A": [10, 30, 50], "B": [12, 32]}, 9.3)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", "北京西站 朝阳公园 中关村 人民广场 浦东机场"),
        ("gbk", "东大街 北大街 百货大楼 电厂 汽车站 二中"),
        ("cp932", "東京 新宿 渋谷 横浜 大阪 名古屋 札幌"),
        ("euc-kr", "서울역 강남 부산 해운대 인천공항 대전"),
        ("cp1251", "Москва Тверь Центр Вокзал Северный"),
        ("cp1251", "МОСКВА ТВЕРЬ ЦЕНТР ВОКЗАЛ СЕВЕРНЫЙ"),
        ("cp1250", "Łódź Gdańsk Częstochowa Wrocław"),
        ("cp1252", "Köln Süd Straße Besançon Málaga São Île Größe"),
        ("big5", "臺北車站 中正紀念堂 高雄 信義區 桃園機場"),
    ],
)
def test_a_code_page_is_told_from_the_names_alone(encoding, names, tmp_path):
    (path := tmp_path / "cells.csv").write_bytes(
        "\n".join(["cell,site", *(f"{n},s" for n in names.split())]).encode(encoding)
    )
    network = pc.read(path)
    assert (network.names, network.warnings) == (tuple(names.split()), ())
