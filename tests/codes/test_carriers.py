"""Cells are compared by their frequency, and shown with the carrier that was typed."""

import pandas as pd
import pytest

import pyomo_cell as pc
from tests.conftest import ROOT


def test_one_frequency_in_two_bands_collides():
    audit = pc.check_codes(pc.read(ROOT / "tests" / "cases" / "radio" / "same-frequency-two-bands.csv"), "pci")
    assert [violation.rule for violation in audit.violations] == ["collision"]
    assert audit.to_frame()["carrier"].tolist() == ["37900", "40540"]


def test_the_first_rsis_of_nr_cells_need_a_length():
    network = pc.from_frames(pd.DataFrame({"site": "S", "NR-ARFCN": 632628, "PCI": [0, 1]}))
    with pytest.raises(pc.InputError, match="PRACH length=139"):
        pc.plan_codes(network, "rsi")
