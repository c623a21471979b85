"""What a planner waits for on the page, in Chromium, with a workbook of PCIs.

    python benchmarks/page.py WORKBOOK SHEET HEADER

HEADER is that of a column which is read, and which the network can do without. Its menu is changed three times.
"""

import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

import measure
from playwright.sync_api import sync_playwright

PATIENCE = 300_000  # ms
workbook, sheet, header = sys.argv[1:]


def press(name):
    page.get_by_role("button", name=name).first.click()


def wait_until(condition):
    """Playwright's own waiting looks only twice a second."""
    page.wait_for_function(condition, polling=25)


def wait_for_the_audit():
    wait_until("!document.querySelector('[role=progressbar][aria-label=Reading]').checkVisibility()")


@contextmanager
def timing(what):
    began = time.monotonic()
    yield
    measure.row(what, f"{time.monotonic() - began:.1f}")


def change_the_menu():
    page.get_by_role("combobox", name=f"{header} is read as").first.press("Enter")
    page.keyboard.type("not read")
    option = page.get_by_role("option", name="not read")
    option.wait_for()
    with timing("The same, until the audit and the map are new too"):
        with timing("A changed menu, until the reading is new"):
            option.click()
            wait_until("document.querySelector('[aria-label^=\"Undo: Read no column\"]')")
        wait_for_the_audit()
    press("Undo: Read no column")
    page.get_by_role("button", name="Undo: Read no column").wait_for(state="detached")
    wait_for_the_audit()


def stop_a_search():
    press("4 Job")
    page.get_by_role("radio", name="Replan").click()
    page.get_by_label("Seconds to search").fill("120")
    press("Start")
    page.get_by_text("Searching, best plan").wait_for()
    time.sleep(5)
    with timing("The same, until the files are written"):
        with timing("The same, until its map is drawn"):
            with timing("Stop, until Review"):
                press("Stop")
                wait_until("document.querySelector('.command')")
            wait_until("document.querySelector('.charts .main-svg') && !document.querySelector('.map-panel.away')")
        page.get_by_role("link", name="Report").wait_for()


command = [sys.executable, "-m", "pyomo_cell", "serve", "--no-browser", workbook]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
    try:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.set_default_timeout(PATIENCE)
        page.goto(server.stdout.readline().strip())
        press(sheet)
        page.get_by_role("button", name="See today's network").wait_for()
        wait_for_the_audit()
        measure.header("Step", "Seconds")
        for _ in range(3):
            change_the_menu()
        stop_a_search()
    finally:
        server.terminate()
