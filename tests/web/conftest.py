import os
import subprocess
import sys
from contextlib import contextmanager
from typing import NamedTuple
from urllib.parse import urlsplit

import pytest

from tests.browser import PATIENCE, chromium, watched


class Server(NamedTuple):
    process: subprocess.Popen
    address: str

    @property
    def host(self):
        return urlsplit(self.address).netloc

    @property
    def token(self):
        return self.address.partition("token=")[2]


@contextmanager
def serving(folder, *arguments):
    """Its temporary files are under `folder`."""
    command = [sys.executable, "-m", "pyomo_cell", "serve", "--no-browser", *map(str, arguments)]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST")}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=environment | {"TMPDIR": str(folder)}
    ) as process:
        try:
            yield Server(process, process.stdout.readline().strip())
        finally:
            process.terminate()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture
def start_server():
    return serving


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def new_tab(browser, server):
    """Afterwards, there must have been no error, dialog, or request to any other address."""
    context, troubles = browser.new_context(viewport={"width": 1400, "height": 1000}), []
    context.set_default_timeout(PATIENCE)

    def open_tab(own=server):
        page = watched(context.new_page(), troubles, f"http://{own.host}/")
        page.goto(own.address)
        return page

    yield open_tab
    found = list(troubles)
    context.close()
    assert found == []
