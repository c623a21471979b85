"""The report, driven in headless Chromium."""

from dataclasses import replace

import pytest

import pyomo_cell as pc
from pyomo_cell.examples.city import city
from pyomo_cell.network.cell import Cell
from tests.browser import HOSTILE, chromium, watched

# Plotly fits each figure to its place once more, soon after the page has loaded. A click during that is lost.
_UNTIL_THE_FIGURES_ARE_FITTED = """async () => {
  await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
  await Promise.all([...document.querySelectorAll(".js-plotly-plot")].map((figure) => Plotly.Plots.resize(figure)));
}"""


@pytest.fixture
def opened(tmp_path):
    """Opens an outcome's report. Afterwards, there must have been no error, dialog or request."""
    troubles = []
    with chromium() as browser:

        def open_report(outcome):
            pc.write(outcome, path := tmp_path / "report.html")
            page = browser.new_context(offline=True, viewport={"width": 1280, "height": 1100}).new_page()
            watched(page, troubles, path.as_uri())
            page.goto(path.as_uri())
            page.evaluate(_UNTIL_THE_FIGURES_ARE_FITTED)
            return page

        yield open_report
    assert troubles == []


def lit(page):
    """For each highlight on the map, the cells whose outlines it draws."""
    return page.evaluate("""() => Object.fromEntries(["picked", "same channel", "adjacent channel"].map((name) => {
        const trace = map.data.find((trace) => trace.name === name);
        const drawn = trace.x.map((x, n) => [x, trace.y[n]]).join(";");
        return [name, names.filter((_, cell) => drawn.includes(outlines[cell].join(";")))];
    }))""")


@pytest.mark.slow
def test_picking_lights_up_the_right_cells(opened):
    network = pc.hexagonal(7, threshold=0.15)
    page = opened(pc.check(network, {1: [1], 2: [2], 3: [4], 4: [1], 5: [2], 6: [4], 7: [5]}))
    assert page.inner_text("h1") == "The plan is valid, and takes 5 channels."
    box = page.locator('[data-figure="map"] .textpoint text', has_text="1").bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=100)
    page.wait_for_function("cellInput.value === '1'")
    assert lit(page) == {"picked": ["1"], "same channel": ["4"], "adjacent channel": ["2", "5"]}
    page.select_option("#channel", label="4")
    assert lit(page) == {"picked": [], "same channel": ["3", "6"], "adjacent channel": ["7"]}
    page.click("#clear")
    assert lit(page) == {"picked": [], "same channel": [], "adjacent channel": []}


@pytest.mark.slow
def test_a_repair_shows_every_figure_and_names_stay_text(opened):
    network = city(8)
    network = replace(network, cells=(replace(network.cells[0], name=HOSTILE), *network.cells[1:]), name=HOSTILE)
    page = opened(pc.plan(network, max_iterations=20_000))
    assert page.locator(".js-plotly-plot").count() == 6
    assert page.locator('[data-figure="map"] .textpoint text').first.text_content() == HOSTILE
    page.fill("#cell", HOSTILE)
    assert page.inner_text("#picked").startswith(f"Cell {HOSTILE} is on")


@pytest.mark.slow
def test_without_positions_there_is_no_map(opened):
    page = opened(pc.plan(pc.Network((Cell("A", "s", demand=1), Cell("B", "s", demand=1)))))
    assert page.locator('[data-figure="map"]').count() == 0
    page.fill("#cell", "A")
    assert "Same channel: none" in page.inner_text("#picked")


@pytest.mark.slow
def test_the_reports_of_a_capacity_and_of_no_plan(opened):
    page = opened(pc.capacity(pc.example("hex19")))
    page.select_option("#channel", label="1.1")
    assert lit(page)["same channel"]
    assert (
        opened(pc.plan(pc.example("hex7").with_settings(band="1-9")))
        .inner_text("h1")
        .startswith("No valid plan exists")
    )


@pytest.mark.slow
def test_a_large_map_can_be_clicked_too(opened):
    page = opened(pc.plan(pc.hexagonal(169, threshold=0.2), max_iterations=0))
    box = page.locator('[data-figure="map"] .nsewdrag').bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=100)
    page.wait_for_function("cellInput.value === '85'")
    assert lit(page)["picked"] == ["85"]


@pytest.mark.slow
def test_codes_are_shown_by_residue_with_their_faults_before_and_after(opened):
    result = pc.plan_codes(pc.example("lte"), "pci", objective="changes", max_iterations=5_000)
    page = opened(result)
    legends = [
        page.locator(f'[data-figure="{name}"] .legendtext').all_text_contents() for name in ("map", "map before")
    ]
    assert {"0", "1", "2", "changed"} <= set(legends[0])
    assert {"collision", "confusion", "none yet"} <= set(legends[1]) - set(legends[0])
    page.fill("#cell", "S001A1")
    assert f"has PCI {result.codes['S001A1']} on 1300" in page.inner_text("#picked")


@pytest.mark.slow
def test_the_scale_bar_follows_the_view_and_no_toolbar_covers_a_legend_or_a_plot(opened):
    page = opened(pc.plan(city(20), max_retunes=20, max_iterations=20_000))
    for width, text in ((10, "2 km"), (1, "0.2 km")):
        page.evaluate(f"Plotly.relayout(map, {{'xaxis.range': [0, {width * 1.2}], 'yaxis.range': [0, {width / 4}]}})")
        page.locator('[data-figure="map"] .annotation-text', has_text=text).wait_for()
    for figure in page.locator("[data-figure]").all():
        bar = figure.locator(".modebar").bounding_box()
        assert all(
            box.bounding_box()["y"] >= bar["y"] + bar["height"] for box in figure.locator(".legend, .nsewdrag").all()
        )


@pytest.mark.slow
def test_a_large_map_is_painted_and_its_cells_can_be_picked(opened):
    network = pc.hexagonal(2_107, threshold="none", band="1-9", demand=1)
    page = opened(pc.check(network, {name: [1 + n % 9] for n, name in enumerate(network.names)}))
    centre = next(cell.name for cell in network.cells if (cell.q, cell.r) == (0, 0))
    page.locator("[data-figure=map] .nsewdrag").click()
    assert page.locator("#picked").inner_text().startswith(f"Cell {centre} is on")
    steps = [cell.q**2 + cell.q * cell.r + cell.r**2 for cell in network.cells]
    nearest = page.inner_text("#picked").split("Same channel: ")[1].split(",")[0]
    assert steps[network.index[nearest]] == sorted(steps[network.index[centre] % 9 :: 9])[1]
    painted = "map.shapeCanvas.canvas.getContext('2d').getImageData(0, 0, 2000, 2000).data.filter(Boolean).length"
    assert page.evaluate(painted) > 100_000
