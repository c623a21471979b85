"""`codes hsn` on live cells. Every row is invented."""

import pyomo_cell as pc


def read(folder, cells):
    (folder / "cells.csv").write_text("cell,site,x,y,BCCH,TCH,hopping,HSN\n" + cells)
    return pc.read(folder / "cells.csv")


def test_hsn_zero_stays_though_a_neighbour_has_it_too(tmp_path):
    result = pc.plan_codes(read(tmp_path, "A,P,0,0,1,10,BB,0\nB,Q,1,0,3,10,BB,0\n"), "hsn")
    assert result.codes == {"A": 0, "B": 0}
    assert [fault.cells for fault in result.inherited] == [["A", "B"]]


def test_a_new_hsn_goes_only_into_the_rows_that_had_the_old_one(tmp_path):
    cells = "A,P,0,0,1,10,BB,0\nA,P,0,0,1,10,BB,7\nB,Q,1,0,3,10,BB,0\nB,Q,1,0,3,10,BB,7\n"
    result = pc.plan_codes(read(tmp_path, cells), "hsn")
    assert result.changes == 1
    pc.write(result, tmp_path / "new.csv", write_back=True)
    hsns = [int(line.split(",")[-1]) for line in (tmp_path / "new.csv").read_text().splitlines()[1:]]
    assert hsns == [0, result.codes["A"], 0, result.codes["B"]]
