"""The page, used in Chromium as a planner would."""

import shlex
import shutil
import sys
from pathlib import Path

import psutil
import pytest
from playwright.sync_api import expect

import pyomo_cell as pc
from pyomo_cell.core.messages import Diagnostic, Fix, Option
from pyomo_cell.web.choices import Choice, remedies
from tests.browser import HOSTILE, PATIENCE
from tests.conftest import ROOT

# A2 and B1 are on their sites' other BCCHs, give or take one. Each has one way out within the band, 1-9.
EXPORT = """Sector;Mast;Latitude;Longitude;Azimuth;BCCH;Blocked;Remark
A1;A;50.000;10.000;0;1;2-9;old
A2;A;50.000;10.000;180;2;3-8;
B1;B;50.010;10.010;0;5;1-2, 4, 6-9;
B2;B;50.010;10.010;180;6;1-5, 7-9;new
C1;C;50.020;10.000;0;9;;
C2;C;50.020;10.000;180;3;;
"""


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def shows(page, text):
    expect(page.locator("main")).to_contain_text(text, timeout=PATIENCE)


def drop(page, **files):
    shows(page, "Drop your export")
    given = [{"name": f"{name}.csv", "mimeType": "text/csv", "buffer": text.encode()} for name, text in files.items()]
    page.locator("input[type=file]").set_input_files(given)


def choose(page, menu, option):
    page.get_by_role("combobox", name=menu).first.press("Enter")
    page.keyboard.type(option)
    page.get_by_role("option", name=option, exact=True).click()


def downloaded(page, name):
    with page.expect_download() as download:
        page.get_by_role("link", name=name).click()
    return Path(download.value.path()).read_bytes()


def to_the_job(page, band=None):
    press(page, "See today's network")
    if band:
        page.get_by_label("band", exact=True).fill(band)
        page.keyboard.press("Enter")
        press(page, "2 Reading")
        shows(page, f"Set band to {band}")
    press(page, "4 Job")


@pytest.mark.slow
def test_an_export_is_repaired_and_downloaded_as_the_command_would_write_it(new_tab, command):
    drop(page := new_tab(), cells=EXPORT)
    shows(page, "6 cells, 3 sites and 6 transceivers")
    to_the_job(page, band="1-9")
    press(page, "Start")
    shows(page, "Repairs both violations")
    repaired = downloaded(page, "cells.csv with the new plan")
    assert repaired.decode() == EXPORT.replace("180;2;", "180;9;").replace(";0;5;", ";0;3;")
    assert [downloaded(page, name)[:2] for name in ("Work order", "Report", "KML")] == [b"PK", b"<!", b"<?"]

    Path("export").mkdir()
    Path("export/cells.csv").write_text(EXPORT)
    assert command(*shlex.split(page.locator(".command").inner_text())[1:]).status == 0
    assert Path("new-cells.csv").read_bytes() == repaired


@pytest.mark.slow
def test_the_gsm_example_is_repaired_and_a_refused_change_freezes_its_cell(new_tab, tmp_path):
    press(page := new_tab(), "A GSM export")
    to_the_job(page)
    page.get_by_label("Seconds to search").fill("4")
    press(page, "Start")
    shows(page, "Repairs all 15 violations")
    refused = page.locator("tbody tr").first.locator("td").nth(1).inner_text()
    press(page, "Refuse")
    shows(page, f"cell!={refused}")
    folder = shutil.copytree(ROOT / "data" / "export", tmp_path / "export")
    today = pc.read(folder)
    (folder / "cells.txt").write_bytes(downloaded(page, "cells.txt with the new plan"))
    planned = pc.read(folder)
    assert planned.current_plan[refused] == today.current_plan[refused]
    assert all(violation.cells == [refused] for violation in pc.check(planned).violations)


@pytest.mark.slow
def test_a_misread_column_is_corrected_and_the_profile_keeps_that(new_tab, tmp_path):
    rows = "Cell,Site,Tower,BCCH\nA,x,t,1\nB,y,t,2\nC,z,u,7\n"
    drop(page := new_tab(), cells=rows)
    shows(page, "3 cells, 3 sites")
    choose(page, "Tower is read as", "site")
    shows(page, "3 cells, 2 sites")
    page.get_by_text("Sheets, rows, joins").click()
    with page.expect_download() as download:
        press(page, "Save a profile")
    download.value.save_as(profile := tmp_path / "profile.csv")
    press(page, "Undo")
    shows(page, "3 cells, 3 sites")
    page.get_by_text("Sheets, rows, joins").click()
    page.locator("input[type=file]").set_input_files(profile)
    shows(page, "3 cells, 2 sites")


@pytest.mark.slow
def test_stop_keeps_the_best_plan_of_the_cells_in_the_lasso_and_a_reload_loses_nothing(new_tab):
    press(page := new_tab(), "A city with traffic")
    to_the_job(page)
    page.get_by_role("radio", name="Replan").click()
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
    typed = shlex.split(page.locator(".command").inner_text())
    picked, city = typed[typed.index("--only") + 1].removeprefix("cell=").split(","), pc.example("city")
    west = [cell.lon for cell in city.cells if cell.name in picked]
    assert 0 < len(west) < len(city)
    assert max(west) < min(cell.lon for cell in city.cells if cell.name not in picked) + 0.02
    assert downloaded(page, "city.xlsx with the new plan")[:2] == b"PK"


@pytest.mark.slow
def test_faults_and_the_map_lead_to_each_other_by_keyboard(new_tab):
    drop(page := new_tab(), cells=EXPORT)
    page.get_by_role("button", name="See today's network").press("Enter")
    shows(page, "Faults: 2")
    page.get_by_role("button", name="Show", exact=True).first.press("Enter")
    page.locator(".map .annotation", has_text="A2").wait_for()
    page.get_by_label("Find a cell").fill("b2")
    page.keyboard.press("Enter")
    shows(page, "Faults of B2: 1")


@pytest.mark.slow
def test_the_option_that_a_message_proposes_is_a_button(new_tab):
    drop(page := new_tab(), cells="cell,Lat,Long,demand\nA,5540000,570000,1\nB,5541000,571000,1\n")
    shows(page, "look like metres, not degrees")
    press(page, "Read Lat as y; Read Long as x")
    shows(page, "2 cells, 2 sites")


@pytest.mark.slow
def test_a_bad_file_gets_its_error_and_two_tabs_do_not_mix(new_tab):
    first, second = new_tab(), new_tab()
    drop(first, cells="cell,lat,lon,demand\nA,50,10,1\nB,50,10.1,many\n")
    drop(second, cells=EXPORT)
    shows(first, "cell D3: 'many' is not a number")
    shows(second, "6 cells, 3 sites")
    first.reload()
    shows(first, "cell D3: 'many' is not a number")
    assert first.get_by_role("button", name="4 Job").is_disabled()


@pytest.mark.slow
def test_users_text_stays_text(new_tab):
    drop(
        page := new_tab(), **{"<img src=x onerror=alert(2)>": EXPORT.replace("A2", HOSTILE).replace("Remark", HOSTILE)}
    )
    shows(page, "6 cells, 3 sites")
    page.reload()
    press(page, "See today's network")
    page.get_by_role("button", name="Show", exact=True).first.click()
    page.locator(".map .annotation", has_text=HOSTILE).wait_for()
    assert HOSTILE in page.locator("tbody").inner_text()
    assert page.locator("main b, main img").count() == 0


@pytest.mark.slow
def test_an_upload_cannot_name_a_file_of_the_machine(new_tab, tmp_path):
    (secret := tmp_path / "secret.csv").write_text("Sector,PIN\nA1,hush\nA2,hush\n")
    drop(page := new_tab(), cells=EXPORT, settings=f"setting,value\njoin,{secret}\n")
    shows(page, "It is not among the files that were dropped")
    assert "hush" not in page.content()


@pytest.mark.slow
def test_the_papers_capacity_is_a_job(new_tab):
    press(page := new_tab(), "The paper's 19 cells")
    to_the_job(page)
    page.get_by_role("radio", name="Capacity").click()
    press(page, "Start")
    shows(page, "pyomo-cell capacity export/hex19.xlsx")
    assert "r0A" in page.locator("main").inner_text()


@pytest.mark.slow
def test_a_crash_leaves_the_page_alive_and_the_exit_leaves_nothing(new_tab, start_server, tmp_path):
    with start_server(tmp_path, ROOT / "data" / "city.xlsx") as own:
        to_the_job(page := new_tab(own))
        page.get_by_role("radio", name="Replan").click()
        press(page, "Start")
        shows(page, "Searching")
        max(psutil.Process(own.process.pid).children(), key=psutil.Process.create_time).kill()
        shows(page, "The work broke off")
        press(page, "Back to the job")
        press(page, "Start")
        shows(page, "Searching")
        page.close()
        processes = psutil.Process(own.process.pid).children(recursive=True)
        assert len(processes) >= 2
        assert list(tmp_path.glob("*/*/export/city.xlsx"))
    assert (psutil.wait_procs(processes, 5)[1], list(tmp_path.iterdir())) == ([], [])


def test_without_the_extra_the_command_says_how_to_install_it(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "nicegui", None)
    ran = command("serve")
    assert (ran.status, "[web]" in ran.err) == (2, True)


def test_the_options_of_a_message_become_choices():
    together = [Option("--column", "TCH list="), Option("--column", "a=$b")]
    of_a_job = [Option("--set", "band=current"), Option("--objective", "retunes")]
    fix = Fix("Add ", together, " or ", Option("--rules", "current"), " or ", of_a_job, ', or --set "band=1-24".')
    assert remedies(Diagnostic("It is odd.", fix=fix)) == [
        [Choice("--column", "TCH list="), Choice("--column", "a=$b")],
        [Choice("--rules", "current")],
    ]


@pytest.mark.parametrize(
    ("only", "free"), [('cell="1-a,b",2-7', ["1-a,b", "2-7"]), ("cell!=2-7", ["1-a,b", "1-7", "2-07"])]
)
def test_only_takes_the_names_that_a_result_shows(only, free, tmp_path):
    (path := tmp_path / "cells.csv").write_text('LAC,CI,BCCH\n1,"a,b",1\n1,7,3\n2,7,5\n2,07,7\n')
    network = pc.read(path, columns={"cell": "LAC+CI"}, only=only)
    assert [cell.name for cell in network.cells if not cell.is_held] == free


@pytest.mark.slow
def test_a_graph_has_no_rules_of_today_and_gets_a_first_plan(new_tab):
    shows(page := new_tab(), "Drop your export")
    page.locator("input[type=file]").set_input_files(
        {"name": "g.col", "mimeType": "", "buffer": b"p edge 2 1\ne 1 2\n"}
    )
    to_the_job(page)
    press(page, "Start")
    shows(page, "2 channels, optimal")
    shows(page, "Cells: 2")


@pytest.mark.slow
def test_a_result_says_when_it_is_outdated_and_goes_with_its_file(new_tab):
    drop(page := new_tab(), cells=EXPORT)
    to_the_job(page, band="1-9")
    press(page, "Start")
    shows(page, "Repairs both violations")
    press(page, "2 Reading")
    press(page, "Undo")
    page.get_by_role("button", name="Undo").wait_for(state="detached")
    press(page, "6 Review")
    shows(page, "have changed since this run")
    press(page, "1 Files")
    drop(page, cells=EXPORT.replace("C2;C;50.020;10.000;180;3;;\n", ""))
    shows(page, "5 cells")
    assert page.get_by_role("button", name="6 Review").is_disabled()
