import cmath
import random
from dataclasses import replace

import pytest

import pyomo_cell as pc
from pyomo_cell.network.lattice import axial_coordinates


def grid(cells, **settings):
    return pc.hexagonal(cells, co_cell_separation=3, **settings)


def surveyed(network):
    """In metres, turned, rounded, shuffled, and with holes."""
    chance, cells = random.Random(0), []
    for cell in network.cells:
        point = 500 * cmath.exp(0.3j) * (cell.q + cell.r * cmath.exp(1j * cmath.pi / 3))
        if chance.random() < 0.95 and cell.q < 7:
            cells.append(replace(cell, q=None, r=None, x=round(point.real + 4e5), y=round(point.imag + 5e6)))
    chance.shuffle(cells)
    return replace(network, cells=tuple(cells))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cells", "settings", "textbook"),
    [
        (271, {"threshold": 0.17}, 7),
        (271, {"threshold": 0.05}, 13),
        (1027, {"min_C_I": 12}, 4),
        (169, {"threshold": 0.17, "demand": 12}, 84),
    ],
)
@pytest.mark.parametrize("shape", [lambda network: network, surveyed], ids=["q, r", "x, y"])
def test_a_plan_is_never_wider_than_the_textbook_pattern(cells, settings, textbook, shape):
    result = pc.plan(shape(grid(cells, **settings)), max_iterations=0)
    assert result.valid
    assert result.channels <= textbook


@pytest.mark.parametrize("objective", ["span", "interference", "traffic"])
def test_a_band_that_the_pattern_fits_gets_a_plan(objective):
    result = pc.plan(grid(271, threshold=0.17, demand=3, band="1-21"), objective=objective, max_iterations=0)
    assert {len(channels) for channels in result.assignment.values()} == {3}
    assert result.valid


def test_with_adjacent_channels_barred_the_periodic_plan_is_searched_for():
    # Seven cosets all touch each other, and take 13 channels. Nine have an order in which none touches the next.
    result = pc.plan(grid(271, threshold=0.17, adjacent_distance=1), max_iterations=0)
    assert result.valid
    assert result.channels < 13


def test_scattered_sites_are_no_grid():
    network = surveyed(grid(91))
    cells = (replace(network.cells[0], x=network.cells[0].x + 200), *network.cells[1:])
    assert axial_coordinates(network.geometry) is not None
    assert axial_coordinates(replace(network, cells=cells).geometry) is None
