"""A message's fix and options are fields that the code gives."""

import json
import pickle
from pathlib import Path

import pandas as pd
import pytest

import pyomo_cell as pc
from pyomo_cell.core.errors import BadValue, InputError
from pyomo_cell.core.messages import Diagnostic, Fix, Option, Place, Severity, hints_among

LAT = Option("--column", "lat=North")
LON = Option("--column", "lon=East")
TODAYS_RULES = Option("--rules", "current")


def test_a_fix_reads_as_text_and_keeps_its_options_apart():
    fix = "Either add " + Fix([LAT, LON], ", or ", Fix(TODAYS_RULES)) + "."
    assert fix == 'Either add --column "lat=North" --column "lon=East", or --rules current.'
    assert fix.options == ((LAT, LON), (TODAYS_RULES,))


def test_an_example_is_no_option():
    assert Diagnostic("There is no band.", fix='Add one, as with --set "band=1-24".').options == ()


def test_json_has_the_options():
    said = Diagnostic("Not read.", Place("a.xlsx", "Cells", "B1", 1), fix=Fix("Add ", [LAT, LON], "."))
    assert json.loads(json.dumps(said.to_dict())) == {
        "severity": "warning",
        "file": "a.xlsx",
        "sheet": "Cells",
        "cell": "B1",
        "row": 1,
        "message": "Not read.",
        "fix": 'Add --column "lat=North" --column "lon=East".',
        "options": [[{"flag": "--column", "argument": "lat=North"}, {"flag": "--column", "argument": "lon=East"}]],
    }


def test_an_error_keeps_its_fields_on_the_way_from_another_process():
    bad = pickle.loads(pickle.dumps(BadValue("It is odd.", fix=Fix("Add ", LAT, "."))))
    error = pickle.loads(pickle.dumps(bad.about("lat")))
    assert isinstance(error, InputError)
    assert str(error) == 'lat: It is odd. Add --column "lat=North".'
    assert error.faults[0].options == ((LAT,),)


def test_a_refusal_tells_of_an_unread_column_once_and_offers_no_way_out():
    doubt = Diagnostic(
        "North is in doubt.", None, Severity.DOUBT, fix=Fix("Add ", LAT, "."), way_out="Or do not.", headers=["North"]
    )
    same = Diagnostic("North is unread.", None, Severity.HINT, headers=["North"])
    other = Diagnostic("East is unread.", None, Severity.HINT, headers=["East"])
    hints = hints_among([same, other, doubt], "channels")
    assert doubt.fix == 'Add --column "lat=North". Or do not.'
    assert hints == ' North is in doubt. Add --column "lat=North". East is unread.'
    assert hints.options == ((LAT,),)


@pytest.mark.parametrize("name", ["St. Mark", 'Hill: Use --set "band=1"'])
def test_a_cells_name_does_not_part_the_message_from_its_fix(name):
    cells = pd.DataFrame({"cell": ["A", "B"], "demand": [1, 1]})
    separations = pd.DataFrame({"cell": ["A"], "other": [name], "separation": [2]})
    with pytest.raises(InputError) as raised:
        pc.from_frames(cells, separations=separations)
    (fault,) = raised.value.faults
    assert fault.message == f"There is no cell '{name}' in DataFrames, sheet Cells."
    assert fault.fix == "Add it there, or remove it here."
    assert fault.options == ()


def test_each_option_of_a_doubt_settles_it(command):
    rows = [f"{site}{sector},{site},1300,{3 * n + sector}" for n, site in enumerate("ABCDEFGH") for sector in range(3)]
    Path("cells.csv").write_text("\n".join(["cell,site,EARFCN,Old PCI", *rows]))

    def doubts(*options):
        said = command("inspect", "cells.csv", "--json", *options).json["diagnostics"]
        return [one for one in said if one["severity"] == "doubt"]

    (doubt,) = doubts()
    (read,), (leave,) = doubt["options"]
    assert read == {"flag": "--column", "argument": "PCI=Old PCI"}
    assert doubts(read["flag"], read["argument"]) == []
    assert doubts(leave["flag"], leave["argument"]) == []
