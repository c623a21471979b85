"""In Chromium: jobs, from the form to the downloads."""

import csv
import io
import re
import shutil
from pathlib import Path

import openpyxl
import pytest
import xlwt
from playwright.sync_api import expect

import pyomo_cell as pc
from tests.conftest import ROOT
from tests.web.planner import (
    EXPORT,
    choose,
    downloaded,
    drop,
    last_change_was,
    lay_out,
    press,
    shows,
    to_the_job,
    typed_command,
)

pytestmark = pytest.mark.slow

REPAIRED = EXPORT.replace("180;2;", "180;9;").replace(";0;5;", ";0;3;")
LTE = """cell,site,lat,lon,azimuth,PCI
A1,A,50,10,0,0
A2,A,50,10,180,4
B1,B,50.01,10.01,0,3
B2,B,50.01,10.01,180,7
C1,C,50.02,10,0,6
C2,C,50.02,10,180,10
"""


def repair(page, files):
    drop(page, files)
    to_the_job(page, band="1-9")
    press(page, "Start")
    shows(page, "Repairs both violations")


def sheet(workbook, title):
    return list(openpyxl.load_workbook(io.BytesIO(workbook))[title].values)


def links(page):
    page.get_by_role("link", name="Report").wait_for()
    return [text.removeprefix("download").strip() for text in page.get_by_role("link").all_inner_texts()]


def test_an_export_is_repaired_and_downloaded_as_the_command_would_write_it(page, command):
    repair(page, {"cells.csv": EXPORT})
    repaired = downloaded(page, "cells.csv with the new plan")
    assert repaired.decode() == REPAIRED
    assert [downloaded(page, name)[:2] for name in ("Work order", "Report", "KML")] == [b"PK", b"<!", b"<?"]

    lay_out({"export/cells.csv": EXPORT})
    assert command(*typed_command(page)).status == 0
    assert Path("new-cells.csv").read_bytes() == repaired


def test_the_order_its_batches_the_script_and_the_rollback_are_the_commands(page, command):
    """The example for Huawei wants a TRXID, which this export calls Unit."""
    header, *rows = EXPORT.splitlines()
    export = f"{header};Unit\n" + "".join(f"{row};{unit}\n" for unit, row in enumerate(rows, start=11))
    drop(page, {"cells.csv": export})
    to_the_job(page, band="1-9")
    page.get_by_label("Most cells in a batch").fill("1")
    press(page, "Start")
    order = downloaded(page, re.compile("Order$"))
    assert [row["batch"] for row in csv.DictReader(io.StringIO(order.decode()))] == ["1", "2"]
    press(page, "Huawei")
    shows(page, "The template needs the column 'TRXID'")
    choose(page, "Column of TRXID", "Unit")
    shows(page, "has never been run on a vendor's system")
    script = downloaded(page, "Script")
    rollback = downloaded(page, "Rollback")
    assert script.count(b"MOD GTRX") == 2

    lay_out({"export/cells.csv": export})
    for n in range(3):
        assert command(*typed_command(page, n)).status == 0
    assert Path("order.csv").read_bytes() == order
    assert Path("script.txt").read_bytes() == script
    assert Path("rollback.txt").read_bytes() == rollback


def test_this_week_is_compared_with_last_as_by_the_command(page, command):
    drop(page, {"cells.csv": EXPORT})
    to_the_job(page, "Compare with a later export", band="1-9")
    press(page, "Start")
    page.get_by_text("The later export: The job needs this.").wait_for()
    drop(page, {"week2.csv": REPAIRED}, on=".drop")
    shows(page, "week2.csv")
    press(page, "Start")
    shows(page, "2 values changed in 2 cells. 0 new faults, and 2 cleared.")
    choose(page, "Table", "Cleared faults")
    shows(page, "Cleared faults: 2")

    lay_out({"export/cells.csv": EXPORT, "new/week2.csv": REPAIRED})
    assert command(*typed_command(page)).status == 1
    assert sheet(downloaded(page, "Workbook"), "Changes") == sheet(Path("result.xlsx").read_bytes(), "Changes")


def test_neighbours_are_checked_and_repaired_as_by_the_command(page, command):
    files = {"cells.csv": REPAIRED, "neighbours.csv": "cell,neighbour\nA1,A2\nA2,A1\nA1,C2\n"}
    drop(page, files)
    to_the_job(page, "Check the neighbours")
    press(page, "Start")
    shows(page, "one way")
    lay_out({f"export/{name}": text for name, text in files.items()})
    assert command(*typed_command(page)).status == 1
    assert sheet(downloaded(page, "Workbook"), "Findings") == sheet(Path("result.xlsx").read_bytes(), "Findings")

    press(page, "4 Job")
    page.get_by_role("radio", name="Repair the neighbours").click()
    press(page, "Start")
    repaired = downloaded(page, "neighbours.csv with the new plan")
    assert "C2,A1" in repaired.decode().splitlines()
    assert command(*typed_command(page)).status == 0
    assert Path("new-export/neighbours.csv").read_bytes() == repaired

    page.get_by_label("Search").fill("C2 A1")
    shows(page, "Changes: 1")
    press(page, "Refuse")
    shows(page, "Frozen, since you refused a change: C2 and A1")
    assert "C2,A1" not in downloaded(page, "neighbours.csv with the new plan").decode().splitlines()


def test_a_new_site_from_a_file_is_integrated_as_by_the_command(page, command):
    new = "cell,site,lat,lon,azimuth\nD1,D,50.01,9.99,90\n"
    drop(page, {"cells.csv": LTE})
    to_the_job(page, "Integrate a new site")
    drop(page, {"d.csv": new}, on=".drop")
    shows(page, "d.csv")
    press(page, "Start")
    planned = downloaded(page, "cells.csv with the new plan")
    assert planned.decode().startswith(f"{LTE}D1,D,50.01,9.99,90,")
    lay_out({"export/cells.csv": LTE, "new/d.csv": new})
    assert command(*typed_command(page)).status == 0
    assert Path("new-cells.csv").read_bytes() == planned


def test_a_new_site_is_placed_by_a_click_with_its_azimuths(page, command):
    """The middle of the map is that of the network."""
    drop(page, {"cells.csv": LTE})
    to_the_job(page, "Integrate a new site")
    shows(page, "click on the map")
    page.locator(".map .nsewdrag").click()
    page.get_by_label("Its azimuths").fill("30, 210")
    shows(page, "2 new cells at lat")
    press(page, "Start")
    planned = downloaded(page, "cells.csv with the new plan")
    *_, first, second = csv.DictReader(io.StringIO(planned.decode()))
    assert [first["azimuth"], second["azimuth"]] == ["30", "210"]
    assert float(first["lat"]) == pytest.approx(50.01, abs=0.002)
    assert float(first["lon"]) == pytest.approx(10.005, abs=0.002)
    assert len({first["PCI"], second["PCI"], "0", "3", "4", "6", "7", "10"}) == 8
    lay_out({"export/cells.csv": LTE, "new/new-site.csv": downloaded(page, "new-site.csv", "button").decode()})
    assert command(*typed_command(page)).status == 0
    assert Path("new-cells.csv").read_bytes() == planned


def test_a_placed_site_is_asked_for_the_identities_by_which_neighbours_are_listed(page):
    rows = [f"{row},{101 + n},7" for n, row in enumerate(LTE.splitlines()[1:])]
    cells = "\n".join(["cell,site,lat,lon,azimuth,PCI,CI,LAC", *rows, ""])
    drop(page, {"cells.csv": cells, "neighbours.csv": "CI,LAC,ADJ_CI,ADJ_LAC\n101,7,102,7\n102,7,101,7\n"})
    to_the_job(page, "Integrate a new site")
    page.locator(".map .nsewdrag").click()
    page.get_by_label("Its azimuths").fill("30, 210")
    shows(page, "The table of neighbours names each cell by its")
    page.get_by_label("LAC", exact=True).fill("7")
    page.get_by_label("CI", exact=True).fill("106, 107")
    shows(page, "Two cells would have the")
    page.get_by_label("CI", exact=True).fill("107, 108")
    shows(page, "2 new cells at lat")
    press(page, "Start")
    assert "107,7,108,7" in downloaded(page, "neighbours.csv with the new plan").decode().splitlines()


def test_a_click_on_the_refarming_curve_chooses_the_plan_that_the_command_picks(page, command):
    """Giving up 9 moves A2, and giving up 8 too moves B2. Each has one channel to go to."""
    rows = ["cell,site,BCCH,BSIC,blocked", "A1,A,1,10,2-9", "A2,A,9,11,2-4 6-8", "B1,B,2,12,1 3-9", "B2,B,8,13,1-5 7 9"]
    export = "\n".join([*rows, ""])
    drop(page, {"cells.csv": export})
    to_the_job(page, "Refarm", band="1-9", by_todays_rules=False)
    page.get_by_label("Channels to give up, in order").fill("9-8")
    page.get_by_label("Channels a step").fill("1")
    press(page, "Start")
    one_given_up = export.replace("A,9", "A,5")
    assert downloaded(page, "cells.csv with the new plan").decode() == one_given_up.replace("B,8", "B,6")
    page.locator(".to-pick-from .scatterlayer .trace .point").nth(1).click(force=True)
    shows(page, "--pick 1")
    assert downloaded(page, "cells.csv with the new plan").decode() == one_given_up
    lay_out({"export/cells.csv": export})
    assert command(*typed_command(page)).status == 0
    assert Path("new-cells.csv").read_text() == one_given_up


def test_the_form_refuses_negative_seconds_and_the_result_stays_until_its_file_goes(page):
    repair(page, {"cells.csv": EXPORT})
    press(page, "4 Job")
    page.get_by_label("Seconds to search").fill("-5")
    press(page, "Start")
    shows(page, "-5 is too little. Type 0 or more.")
    press(page, "6 Review")
    assert downloaded(page, "cells.csv with the new plan").decode() == REPAIRED

    press(page, "Undo the last change")
    shows(page, "have changed since this run")
    drop(page, {"cells.csv": EXPORT.replace("C2;C;50.020;10.000;180;3;;\n", "")})
    shows(page, "5 cells")
    assert page.get_by_role("button", name="6 Review").is_disabled()


def test_that_an_old_workbook_cannot_be_written_back_is_said_before_the_run(page):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Cells")
    for r, line in enumerate(EXPORT.splitlines()):
        for c, word in enumerate(line.split(";")):
            sheet.write(r, c, word)
    book.save(file := io.BytesIO())
    drop(page, {"cells.xls": file.getvalue()})
    to_the_job(page, band="1-9")
    shows(page, "not your export back")
    shows(page, ".xlsx")
    press(page, "Start")
    shows(page, "Repairs both violations")
    shows(page, "not your export back")
    assert "Work order" in links(page)


def test_a_failed_job_offers_no_work_order_unless_its_partial_repair_is_asked_for(page):
    drop(page, {"cells.csv": EXPORT.replace(";3-8;", ";3-9;")})
    to_the_job(page, band="1-9")
    press(page, "Start")
    expect(page.locator(".verdict.bad")).to_be_visible(timeout=60_000)
    assert links(page) == ["Report"]
    page.get_by_text("Take this partial repair").click()
    with_b1_repaired = EXPORT.replace(";3-8;", ";3-9;").replace(";0;5;", ";0;3;")
    assert downloaded(page, "cells.csv with the new plan").decode() == with_b1_repaired


def test_the_gsm_example_is_repaired(page, tmp_path):
    press(page, "A GSM export")
    to_the_job(page)
    page.get_by_label("Seconds to search").fill("3")
    press(page, "Start")
    shows(page, "Repairs all 15 violations")
    folder = shutil.copytree(ROOT / "data" / "export", tmp_path / "export")
    (folder / "cells.txt").write_bytes(downloaded(page, "cells.txt with the new plan"))
    assert pc.check(pc.read(folder)).valid


def test_a_chart_follows_the_width_of_the_window(page):
    repair(page, {"cells.csv": EXPORT})
    assert links(page)
    chart = page.locator(".chart").first
    wide = page.viewport_size
    for size in ({"width": 420, "height": 800}, wide):
        page.set_viewport_size(size)
        room = round(chart.bounding_box()["width"])
        expect(chart.locator(".main-svg").first).to_have_attribute("width", str(room))


def test_a_painted_map_shows_the_plan_and_not_todays_faults(page):
    """Above 2,000 cells, the map is painted on a canvas. Only the faults are red."""
    rows = [f"C{n},S{n},{n % 46},{n // 46},{n % 46 % 21 + n // 46 % 21 * 21}" for n in range(46 * 46)]
    rows[1] = "C1,S1,1,0,0"
    is_red = """() => {
      const { canvas } = document.querySelector(".map").shapeCanvas ?? {};
      const pixels = canvas?.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data ?? [];
      return pixels.some((red, k) => k % 4 === 0 && red > 180 && pixels[k + 1] < 70);
    }"""
    drop(page, {"cells.csv": "\n".join(["cell,site,x,y,PCI", *rows])})
    to_the_job(page)
    page.wait_for_function(is_red)
    press(page, "Start")
    shows(page, "with 1 PCI change")
    page.wait_for_function(f"!({is_red})()")
    press(page, "Before")
    page.wait_for_function(is_red)


def test_a_refused_change_freezes_its_cell(page):
    today = {"A1": "1", "A2": "2"}
    drop(page, {"cells.csv": "cell,site,BCCH\nA1,A,1\nA2,A,2\n"})
    to_the_job(page, band="1-9", by_todays_rules=False)
    press(page, "Start")
    page.get_by_role("link", name="Report").wait_for()
    refused = page.locator("tbody tr", has_text="Refuse").first.locator("td").nth(1).inner_text()
    press(page, "Refuse")
    shows(page, f"cell!={refused}")
    rows = csv.DictReader(io.StringIO(downloaded(page, "cells.csv with the new plan").decode()))
    assert [row["cell"] for row in rows if row["BCCH"] == today[row["cell"]]] == [refused]


def test_review_lists_what_remains_at_fault(page):
    drop(page, {"cells.csv": EXPORT})
    to_the_job(page, band="1-9")
    page.get_by_role("switch").click()
    page.get_by_label("Find a cell").fill("B1")
    page.keyboard.press("Enter")
    shows(page, "Only 1 cell may change")
    press(page, "Start")
    shows(page, "What remains")
    shows(page, "Faults: 1")
    shows(page, "Repairs 1 of 2 violations")


def test_stop_keeps_the_best_plan_of_the_cells_in_the_lasso_and_a_reload_loses_nothing(page):
    press(page, "A city with traffic")
    to_the_job(page, "Replan")
    page.get_by_label("Seconds to search").fill("3000")
    page.get_by_role("switch").click()
    page.wait_for_function("document.querySelector('.map').layout.dragmode === 'lasso'")
    box = page.locator(".map .nsewdrag").bounding_box()
    page.mouse.move(box["x"] + 5, box["y"] + 5)
    page.mouse.down()
    for across, down in ((0.5, 0.01), (0.5, 0.99), (0.01, 0.99)):
        page.mouse.move(box["x"] + across * box["width"], box["y"] + down * box["height"], steps=4)
    page.mouse.up()
    shows(page, "Let every cell change")
    press(page, "Start")
    shows(page, "Searching, best plan")
    page.reload()
    press(page, "Stop")
    shows(page, "The search was stopped early")
    typed = typed_command(page)
    picked = typed[typed.index("--only") + 1].removeprefix("cell=").split(",")
    city = pc.example("city")
    west = [cell.lon for cell in city.cells if cell.name in picked]
    assert 0 < len(west) < len(city)
    assert max(west) < min(cell.lon for cell in city.cells if cell.name not in picked) + 0.02
    assert downloaded(page, "city.xlsx with the new plan")[:2] == b"PK"


def test_a_graph_has_no_rules_of_today_and_gets_a_first_plan(page):
    drop(page, {"g.col": "p edge 2 1\ne 1 2\n"})
    to_the_job(page)
    press(page, "Start")
    shows(page, "2 channels, optimal")
    shows(page, "Cells: 2")
    expect(page.locator(".verdict")).not_to_contain_text("stopped")


def test_the_papers_capacity_is_a_job(page):
    press(page, "The paper's 19 cells")
    last_change_was(page, "Take an example")
    to_the_job(page, "Capacity")
    press(page, "Start")
    shows(page, "pyomo-cell capacity export/hex19.xlsx")
    assert "r0A" in page.locator("main").inner_text()
