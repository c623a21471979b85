"""Each file under tests/cases/reading stands for a kind of export that is easy to misread."""

import csv
import random
import re
import shlex
import tracemalloc
from collections import Counter
from pathlib import Path

import pytest

import pyomo_cell as pc
from tests.conftest import ROOT

CASES = ROOT / "tests" / "cases" / "reading"
QUICK = ["--max-iterations", 2_000]
NETMONSTER = {"technology": "#1", "site": "#6", "PCI": "#7", "lat": "#8", "lon": "#9", "carrier": "#11"}


def options_in(message):
    """Each run of options in a message, as a shell would split it."""
    one = r"""--(?:column|where|sheet|set|join) (?:"[^"]*"|'[^']*')"""
    return [shlex.split(run) for run in re.findall(rf"{one}(?: {one})*", message)]


def rules_broken(audit):
    return dict(Counter(violation.rule for violation in audit.violations))


@pytest.mark.parametrize(
    ("name", "cells", "sites", "carriers", "broken"),
    [
        ("sectors-merged.txt", 12, 2, 2, {}),
        ("sectors-merged-with-nr.txt", 15, 2, 3, {}),
        ("carrier-unread.csv", 12, 2, 2, {}),
        ("empty-column-wins.csv", 12, 2, 2, {}),
        ("ssb-frequency.csv", 2, 1, 1, {"collision": 1, "modulo": 1}),
        ("long-is-a-type.xlsx", 8, 8, 1, {}),
        ("label-as-site.csv", 7, 2, 2, {"modulo": 1}),
        ("remote-radio-heads.csv", 6, 4, 1, {}),
        ("remarks-row.xlsx", 6, 6, 1, {}),
        ("line-break-in-header.xlsx", 6, 6, 1, {}),
        ("lookup-error-in-new-cells.csv", 9, 3, 1, {"missing": 3, "collision": 3, "confusion": 3}),
    ],
)
def test_counts_and_faults(name, cells, sites, carriers, broken):
    found = pc.inspect(CASES / name)
    assert [found.counts[what] for what in ("cells", "sites", "carriers")] == [cells, sites, carriers]
    assert rules_broken(pc.check_codes(found.network, "pci")) == broken
    assert [warning for warning in found.warnings if "Not read" in warning] == []


@pytest.mark.parametrize("name", ["sectors-merged.txt", "pci-unread.csv"])
def test_a_valid_plan_is_left_as_it_is(name, command):
    with (CASES / name).open() as file:
        today = [int(row.get("PCI") or row["EXISTING_PCI"]) for row in csv.DictReader(file)]
    ran = command("codes", "pci", CASES / name, "--objective", "changes", "--json")
    assert (list(ran.json["codes"].values()), ran.json["changes"]) == (today, 0)


def test_a_pci_in_two_parts_goes_back_into_both(command):
    path = CASES / "pci-in-two-parts.txt"
    assert command("codes", "pci", path, "--max-changes", 0, "--json").json["codes"] == {"A": 120, "B": 121, "C": 122}
    assert command("codes", "pci", path, "--set", "PCI range=30-32", "-o", "new.txt", *QUICK).status == 0
    header, *rows = (line.split("\t")[3:] for line in Path("new.txt").read_text().splitlines())
    assert (len(header), sorted(rows)) == (2, [["10", "0"], ["10", "1"], ["10", "2"]])


def test_a_data_type_is_no_header():
    assert pc.inspect(CASES / "long-is-a-type.xlsx").extent("lon") == pytest.approx([8.1, 8.191])


def test_what_is_missing_is_told():
    assert "#N/A is read as no PCI yet, in 3 rows" in " ".join(pc.read(CASES / "lookup-error-in-new-cells.csv").notes)
    assert "1 row without a position (Pine9)" in pc.read(CASES / "line-break-in-header.xlsx").warnings[0]


@pytest.mark.parametrize("job", [["--check"], ["--objective", "changes"]])
@pytest.mark.parametrize("name", ["unlinked.csv", "site-in-the-name.csv"])
def test_the_verdict_says_that_no_pair_could_be_checked(name, job, command):
    assert command("codes", "pci", CASES / name, *job).out.startswith("No pair of cells could be checked")


def test_a_site_in_the_name_is_suggested(command):
    job = ["codes", "pci", CASES / "site-in-the-name.csv", "--check", "--json"]
    (suggested,) = options_in(" ".join(command(*job).json["warnings"]))
    assert suggested == ["--column", "site=Name[:6]"]
    assert [(v["rule"], v["channels"]) for v in command(*job, *suggested).json["violations"]] == [("modulo", [60, 63])]
    assert command("inspect", job[2], *suggested, "--json").json["sites"] == 2


def test_a_table_with_no_header_is_read_by_number_and_written_back(tmp_path):
    options = {"columns": NETMONSTER, "where": "#1=4G"}
    network = pc.read(CASES / "no-header.ntm", **options)
    assert (len(network), sum(cell.pci for cell in network.cells)) == (6, 84)
    pc.write(result := pc.plan_codes(network, "pci", objective="changes"), tmp_path / "new.ntm")
    assert pc.check_codes(pc.read(tmp_path / "new.ntm", **options), "pci").codes == result.codes


def test_raml_is_named():
    with pytest.raises(pc.InputError, match=r"Nokia RAML.*\.xlsx.*CSV"):
        pc.read(CASES / "raml.xml")


def test_one_ncc_may_be_a_setting(command):
    ran = command("codes", "bsic", CASES / "bcc-only.csv", "--set", "NCC=7", "--write-back", "new.csv", "--json")
    assert list(ran.json["codes"].values()) == [56, 57, 58, 59, 60, 61]
    assert Path("new.csv").read_bytes() == (CASES / "bcc-only.csv").read_bytes()


@pytest.mark.parametrize("band", ["", "current", "0-124, 512-885, 975-1023"])
def test_zero_is_no_channel_where_the_band_says_so(band):
    network = pc.read(CASES / "zero-as-filler.txt", settings={"band": band})
    channels = [f for cell in network.cells for f in cell.channels]
    assert (len(channels), 0 in channels) == (14, False)
    assert rules_broken(pc.check(network)) == {"demand": 2}


def test_zero_is_no_channel_where_the_count_says_so(tmp_path):
    (path := tmp_path / "a.csv").write_text("cell,site,NumTRX,BCCH,TRX2,TRX3\nA,S,1,980,0,\nB,S,2,990,1000,\n")
    assert pc.read(path).current_plan == {"A": [980], "B": [990, 1000]}


def test_a_key_is_not_spelt_out_as_a_range():
    pc.read(CASES / "bcc-only.csv")  # Imports are not counted.
    tracemalloc.start()
    network = pc.read(CASES / "key-taken-for-range.csv")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (sum(map(len, network.current_plan.values())), peak < 2**20) == (24, True)


def test_ranges_in_a_column_that_is_read_are_refused_before_they_fill_the_memory(tmp_path):
    (path := tmp_path / "a.csv").write_text("cell,blocked\n" + "".join(f"c{n},100-{64_000 + n}\n" for n in range(999)))
    with pytest.raises(pc.InputError, match=r'lists over 5,000,000 channels.*--column "blocked="'):
        pc.read(path)


@pytest.mark.parametrize("header", ["ssbFrequency", "NR-ARFCN"])
def test_a_sheet_that_is_plainly_nr_needs_no_range(header, tmp_path):
    (path := tmp_path / "nr.csv").write_text(f"cell,site,{header},PCI\nA,S,633984,900\nB,S,633984,901\n")
    assert pc.check_codes(pc.read(path), "pci").valid


def test_lte_beside_nr_never_gets_a_pci_of_nr(command):
    Path("both.csv").write_text("cell,site,RAT,carrier,PCI\nA,S,LTE,1300,5\nB,S,LTE,1300,5\nC,S,NR,633984,900\n")
    codes = command("codes", "pci", "both.csv", "--pool", "site=S: PCI=502-1007", "--json", *QUICK).json["codes"]
    assert ({codes["A"], codes["B"]}, codes["C"]) == ({502, 503}, 900)


@pytest.mark.parametrize("trait", ["PCI", "EARFCN", "RSI"])
def test_rows_that_disagree_are_two_cells(trait, tmp_path):
    rows = [{"cell": "A", "site": "S", "PCI": 3, "EARFCN": 1300, "RSI": 0, "azimuth": 0}] * 2
    rows.append(rows[0] | {trait: 100})
    (path := tmp_path / "a.csv").write_text(
        "\n".join(",".join(map(str, row)) for row in (rows[0], *map(dict.values, rows)))
    )
    assert pc.read(path).names == ("A", "A (2)")


def test_a_position_comes_from_the_site_and_zero_is_none(tmp_path):
    rows = ["A1,A,50.1,8.1", "A2,A,,", "B1,B,50.2,8.2", "B2,B,0,0", "C1,C,50.3,8.3", "D1,D,#N/A,#N/A", "E1,E,0,0"]
    (path := tmp_path / "a.csv").write_text("\n".join(["cell,site,lat,lon", *rows]))
    network = pc.read(path)
    assert [cell.lat for cell in network.cells] == [50.1, 50.1, 50.2, 50.2, 50.3]
    assert "2 rows without a position (D1, E1)" in network.warnings[0]


def live_lte(path, **headers):
    """Ten sites of three sectors on two carriers, with a plan that keeps the rules."""
    chance, titles = random.Random(0), ["cell", "site", "lat", "lon", "azimuth", "carrier", "PCI", "RSI"]
    rows = [[headers.get(title, title) for title in titles]]
    for site, group in enumerate(chance.sample(range(168), 10)):
        place = [f"{50 + chance.random() / 9:.5f}", f"{8 + chance.random() / 9:.5f}"]
        for carrier, k in ((carrier, k) for carrier in (1301, 6203) for k in range(3)):
            codes = [3 * group + k, 30 * site + 10 * k]
            rows.append([f"S{site}x-{carrier}-{k}", f"S{site}x", *place, 120 * k + 10, carrier, *codes])
    path.write_text("\n".join(",".join(map(str, row)) for row in rows))
    return path


@pytest.mark.parametrize(("kind", "column"), [("pci", "PCI"), ("rsi", "RSI"), ("pci", "carrier"), ("rsi", "carrier")])
def test_a_reading_in_doubt_changes_nothing_until_it_is_settled_either_way(kind, column, command):
    path = live_lte(Path("cells.csv"), **{column: "Wert"})
    job = ["codes", kind, path, "--objective", "changes", "--write-back", "new.csv", "--json", *QUICK]
    refused = command(*job)
    assert (refused.status, Path("new.csv").exists(), "'Wert'" in refused.err) == (2, False, True)
    read, leave = options_in(refused.err)[:2]
    assert command(*job, *read).json["work_order"] == []
    assert command(*job, *leave, "--repair", "all").json["work_order"] != []
    with pytest.raises(pc.InputError, match="Wert"):
        pc.plan_codes(pc.read(path), kind)


def test_an_audit_in_doubt_goes_on_with_a_warning(command):
    ran = command("codes", "pci", live_lte(Path("cells.csv"), carrier="Wert"), "--check", "--json")
    assert (ran.status, "with 'Wert' as the carrier, none would" in ran.json["warnings"][0]) == (1, True)


def test_an_old_plan_is_not_taken_for_todays_unasked(command):
    assert command("codes", "pci", live_lte(Path("cells.csv"), PCI="Old PCI")).status == 2


def test_a_doubt_about_one_kind_of_code_does_not_stop_another(command):
    ran = command("codes", "pci", live_lte(Path("cells.csv"), RSI="Wert"), "--objective", "changes", "--json")
    assert (ran.status, [warning for warning in ran.json["warnings"] if "Wert" in warning]) == (0, [])


def test_unread_channels_stop_a_plan_until_settled(command):
    Path("a.txt").write_text("cell\tsite\tBCCH\tWert\nA\tS\t10\t30\nB\tS\t14\t34\nC\tS\t18\t38\n")
    job = ["plan", "a.txt", "--set", "band=1-60", "--json", "-o", "new.txt", "-o", "new.xlsx", *QUICK]
    refused = command(*job)
    counts = [len(command(*job, *own).json["assignment"]["A"]) for own in options_in(refused.err)]
    assert (refused.status, counts) == (2, [2, 1])
    assert command("plan", "new.xlsx", *QUICK).status == 0


def test_a_space_between_thousands_makes_no_list_and_hides_no_carrier(tmp_path):
    (gsm := tmp_path / "gsm.csv").write_text("cell,BCCH,TCH\nA,990,1 005\nB,5,1 9\n")
    (nr := tmp_path / "nr.csv").write_text("cell,PCI,Downlink NARFCN\nA,1,636 000\nB,2,652 000\n")
    assert pc.read(gsm).current_plan == {"A": [990, 1005], "B": [5, 1, 9]}
    assert [cell.carrier for cell in pc.read(nr).cells] == ["636000", "652000"]
