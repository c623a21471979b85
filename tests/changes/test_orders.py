"""Copies in other tables, the count of BCCH moves, and what is refused before a search."""

from pathlib import Path

import pandas as pd
import pytest

import pyomo_cell as pc
from tests.changes import exports

CASES = Path(__file__).parents[1] / "cases"
NARROWER = {"band": "600-622", "neighbour separation": "2 2 2 1"}


def test_a_copy_follows_though_one_row_is_stale_and_that_row_is_named(tmp_path):
    options = {"objective": "retunes", "max_iterations": 20_000, "write_back": tmp_path / "new"}
    job = pc.Job("plan", CASES / "writing/stale-copy", reading={"settings": NARROWER}, **options)
    job.run()
    written = exports.tables_in(tmp_path / "new")
    bcchs = written["cells"].set_index("cell")["BCCH"]
    assert written["neighbours"]["ADJ_CELL_FREQ"].tolist() == bcchs[written["neighbours"]["neighbour"]].tolist()
    assert any("'ADJ_CELL_FREQ' was stale in 1 row (row 2)" in said for said in job.diagnostics)


def three_cells(copies_of_c, **reading):
    cells = pd.DataFrame({"cell": list("ABC"), "BCCH": [10, 20, 30]})
    pairs = [("B", "A", 10), ("C", "A", 10), ("A", "B", 20), ("C", "B", 20)]
    pairs += [("A", "C", copies_of_c), ("B", "C", copies_of_c)]
    neighbours = pd.DataFrame(pairs, columns=["cell", "neighbour", "ADJ_BCCH"])
    return pc.from_frames(cells, neighbours=neighbours, settings={"band": "1-99"}, **reading)


def test_a_cell_whose_copies_all_disagree_with_it_is_named(tmp_path):
    warnings = pc.write_order(pc.check(three_cells(77), {"A": [12], "B": [20], "C": [30]}), tmp_path / "order.csv")
    assert any("C has 30, and its copies 77" in warning for warning in warnings)


def test_the_copies_of_a_held_cell_stay(tmp_path):
    audit = pc.check(three_cells(77, only="cell=A"), {"A": [12], "B": [20], "C": [30]})
    pc.write_order(audit, tmp_path / "order.csv")
    assert set(exports.table(tmp_path / "order.csv")["cell"]) == {"A"}


@pytest.mark.parametrize("new", [[30, 20], [20, 10], [20, 30], [30, 10]])
def test_a_bcch_move_is_listed_wherever_its_channel_comes_from(new):
    network = pc.from_frames(pd.DataFrame({"cell": ["A"], "BCCH": [10], "TCH1": [20]}), settings={"band": "1-99"})
    assert {"cell": "A", "change": "new BCCH", "from": 10, "to": new[0]} in pc.check(network, {"A": new}).retunes()


def test_a_verdict_says_that_frozen_cells_keep_the_channels_given_up():
    cells = pd.DataFrame({"cell": list("ABC"), "BCCH": [10, 20, 30], "TCH1": [60, 62, 40], "x": [0, 1, 2], "y": 0})
    result = pc.plan(pc.from_frames(cells, settings={"band": "1-50"}, only="cell=A"), objective="retunes")
    assert result.verdict.startswith("Repairs 1 of 2 violations")
    assert "Frozen cells keep 1 inherited fault (1 band)." in result.verdict
    assert "not cleared: 62, still in use in 1 cell." in result.verdict
    assert result.to_dict()["bcch_moves"] == 0
    assert result.to_dict()["cells_changed"] == 1


def never_at_work(progress):
    assert progress.stage != "working"


@pytest.fixture
def with_joined_pcis(tmp_path):
    cells = pd.DataFrame({"cell": ["L1", "L2"], "x": [0, 1], "y": 0, "site": "S", "RSI": 5, "EARFCN": 1300})
    cells.to_csv(tmp_path / "cells.csv", index=False)
    pd.DataFrame({"cell": ["L2", "L1"], "PCI": 4}).to_csv(tmp_path / "codes.csv", index=False)
    return {"source": tmp_path / "cells.csv", "reading": {"join": tmp_path / "codes.csv"}}


def test_a_joined_column_that_cannot_be_written_back_is_refused_before_the_search(with_joined_pcis, tmp_path):
    job = pc.Job(
        "plan_codes", **with_joined_pcis, kind="pci", write_back=tmp_path / "new.csv", on_progress=never_at_work
    )
    with pytest.raises(pc.InputError, match=r"'PCI' is joined from .*codes\.csv.*--order"):
        job.run()
    pc.Job("plan_codes", **with_joined_pcis, kind="rsi", write_back=tmp_path / "new.csv").require_outputs()


def test_a_refarming_repairs_bsics_so_a_joined_column_of_them_is_refused_too(tmp_path):
    (tmp_path / "cells.csv").write_text("cell,site,BCCH\nA,S,1\nB,S,9\n")
    (tmp_path / "codes.csv").write_text("cell,BSIC\nA,10\nB,11\n")
    reading = {"join": tmp_path / "codes.csv"}
    job = pc.Job("refarm", tmp_path / "cells.csv", reading=reading, give_up="9", write_back=tmp_path / "new.csv")
    with pytest.raises(pc.InputError, match=r"'BSIC' is joined from"):
        job.require_outputs()


def test_an_order_names_the_joined_table_and_its_row(with_joined_pcis, tmp_path):
    network = pc.read(with_joined_pcis["source"], **with_joined_pcis["reading"])
    pc.write_order(pc.check_codes(network, "pci", {"L1": 5, "L2": 4}), tmp_path / "order.csv")
    (row,) = exports.table(tmp_path / "order.csv").to_dict("records")
    assert [row[header] for header in ("cell", "old", "new", "table", "table row")] == ["L1", "4", "5", "codes", "3"]


def test_an_ods_file_cannot_be_written_back_and_has_an_order(tmp_path):
    pd.DataFrame({"cell": ["=L1", "007"], "PCI": 4, "site": "S"}).to_excel(
        source := tmp_path / "in.ods", index=False, engine="odf"
    )
    job = pc.Job("plan_codes", source, kind="pci", write_back=tmp_path / "new.ods", on_progress=never_at_work)
    with pytest.raises(pc.InputError, match="--order"):
        job.run()
    audit = pc.check_codes(pc.read(source), "pci", {"=L1": 4, "007": 5})
    pc.write_order(audit, tmp_path / "order.xlsx")
    assert pd.read_excel(tmp_path / "order.xlsx", dtype=str)["cell"].tolist() == ["007"]
    pc.write_order(audit, tmp_path / "order.csv")
    assert "1,007,PCI,4,5," in (tmp_path / "order.csv").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"batch": 5}, "goes with --order"),
        ({"order": "order.txt"}, r"\.csv or \.xlsx"),
        ({"order": "order.csv", "batch": 0}, "1 or more"),
        ({"order": "both.csv", "outputs": ["both.csv"]}, "for the order and for the result"),
        ({"order": "cells.csv"}, "This run reads that file"),
    ],
)
def test_an_order_that_cannot_be_written_is_refused_before_the_search(options, message, with_joined_pcis, monkeypatch):
    monkeypatch.chdir(with_joined_pcis["source"].parent)
    with pytest.raises(pc.InputError, match=message):
        pc.Job("plan_codes", **with_joined_pcis, kind="pci", on_progress=never_at_work, **options).run()
