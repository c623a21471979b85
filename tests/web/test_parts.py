"""The page's parts that need no browser."""

import ast
import sys
import webbrowser

import numpy as np
import pytest

import pyomo_cell as pc
from pyomo_cell.core.messages import Diagnostic, Fix, Option
from pyomo_cell.io import read
from pyomo_cell.io.inputs import parsed_files
from pyomo_cell.web import opening
from pyomo_cell.web.choices import Choice
from pyomo_cell.web.placing import SitePlacer
from pyomo_cell.web.wording import Blank, parts_of, plain
from tests.conftest import ROOT


def test_without_the_extra_the_command_says_how_to_install_it(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "nicegui", None)
    ran = command("serve")
    assert ran.status == 2
    assert "[web]" in ran.err


def test_the_options_of_a_message_become_controls():
    together = [Option("--column", "TCH list="), Option("--column", "a=$b")]
    of_a_job = Option("--objective", "retunes")
    fix = Fix("To read it, add ", together, ". Or add ", of_a_job, ', or a band, as with --set "band=1-24".')
    assert parts_of(Diagnostic("It is odd.", "export/cells.csv", fix=fix)) == [
        "cells.csv: It is odd. To read it, ",
        [Choice("--column", "TCH list="), Choice("--column", "a=$b")],
        ". Or use the job “Repair”, or a band: ",
        Blank("--set", "band", "1-24"),
        ".",
    ]


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        ("Raise it, or to leave them, add --only new.", "Raise it, or to leave them, use the job “Add new cells”."),
        ("It failed at 2.5 s. Try another --solver, and report this. Or wait.", "It failed at 2.5 s. Or wait."),
        ("Repair them with `codes`, or with `plan --objective retunes`.", "Repair them with the job “Repair”."),
        ("Add a column `demand` or `MAIO`.", "Add a column “demand” or “MAIO”."),
        ("--column: No sheet has 'Pylon'.", "No sheet has 'Pylon'."),
        ("Cells A--b and my-export/c clash.", "Cells A--b and my-export/c clash."),
    ],
)
def test_advice_for_the_command_line_names_a_control_or_is_left_out(typed, shown):
    assert plain(typed) == shown


def test_no_message_of_the_reader_loses_a_sentence_on_the_page():
    """Each option that they name has a control."""
    files = (ROOT / "pyomo_cell" / "io" / "reading").glob("*.py")
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8")))]
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    texts = [node.value for node in nodes if isinstance(node, ast.Constant) and node not in docstrings]
    advice = [text for text in texts if isinstance(text, str) and " --" in text]
    assert len(advice) > 5
    assert [text for text in advice if plain(text).count(".") != text.count(".")] == []


@pytest.mark.parametrize(
    ("only", "free"), [('cell="1-a,b",2-7', ["1-a,b", "2-7"]), ("cell!=2-7", ["1-a,b", "1-7", "2-07"])]
)
def test_only_takes_the_names_that_a_result_shows(only, free, tmp_path):
    (path := tmp_path / "cells.csv").write_text('LAC,CI,BCCH\n1,"a,b",1\n1,7,3\n2,7,5\n2,07,7\n')
    network = pc.read(path, columns={"cell": "LAC+CI"}, only=only)
    assert [cell.name for cell in network.cells if not cell.is_held] == free


def test_a_click_on_a_cells_place_gives_its_position(tmp_path):
    (path := tmp_path / "cells.csv").write_text("cell,lat,lon,PCI\nA,-33.9,18.4,1\nB,-26.2,28.05,2\nC,-29.85,31,3\n")
    network = pc.read(path)
    on_the_map = network.geometry.flat(network.geometry.points)
    found = [list(SitePlacer.of(network).position(x, y).values()) for x, y in on_the_map]
    assert np.array(found) == pytest.approx(np.array([[-33.9, 18.4], [-26.2, 28.05], [-29.85, 31]]))


def test_a_file_is_parsed_once_until_it_changes(tmp_path, monkeypatch):
    parsed = []
    parse = read.sheets_of
    monkeypatch.setattr(read, "sheets_of", lambda data, *rest: parsed.append(data) or parse(data, *rest))
    (path := tmp_path / "cells.csv").write_text("cell,Tower,BCCH\nA,t,1\nB,t,5\n")
    token = parsed_files.set({})
    try:
        assert [cell.site for cell in pc.read(path, columns={"site": "Tower"}).cells] == ["t", "t"]
        assert [cell.site for cell in pc.read(path, columns={"site": ""}).cells] == [None, None]
        assert len(parsed) == 1
        path.write_text("cell,Tower,BCCH\nA,t,1\nB,t,7\n")
        assert pc.read(path).current_plan == {"A": [1], "B": [7]}
    finally:
        parsed_files.reset(token)


def test_under_wsl_the_browser_of_windows_is_opened(monkeypatch):
    monkeypatch.setattr(opening.platform, "release", lambda: "5.15.153.1-microsoft-standard-WSL2")
    monkeypatch.setattr(opening.shutil, "which", {"explorer.exe": "/mnt/c/Windows/explorer.exe"}.get)
    assert opening.usable_browser().name == "/mnt/c/Windows/explorer.exe"


def test_a_text_browser_is_not_opened(monkeypatch):
    monkeypatch.setattr(opening.platform, "release", lambda: "6.1.0")
    monkeypatch.setattr(webbrowser, "get", lambda: webbrowser.GenericBrowser("/usr/bin/w3m"))
    assert opening.usable_browser() is None
