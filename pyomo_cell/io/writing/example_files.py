"""The template and the examples as files."""

from collections.abc import Mapping
from pathlib import Path

from pyomo_cell.errors import InputError
from pyomo_cell.examples import ABOUT, example
from pyomo_cell.io.files import replace_atomically
from pyomo_cell.io.formats.sheet import Sheet
from pyomo_cell.io.formats.xlsx_writing import workbook_bytes
from pyomo_cell.io.read import read
from pyomo_cell.io.reading.schema import ABOUT_TITLE
from pyomo_cell.io.write import require_output, write
from pyomo_cell.io.writing.network_sheets import Page, network_pages, template_pages
from pyomo_cell.network.network import Network


def write_example(name: str, settings: Mapping[str, object], path: Path, force: bool) -> None:
    network = example(name).with_settings(settings)
    if not force and path.is_file() and path.stat().st_size and not _holds(path, [network, example(name)]):
        raise InputError(f"{path}: It exists, and may hold your own work. Choose another name, or add --force.")
    if path.suffix.lower() != ".xlsx":
        return write(network, path)
    require_output(Network, network, path)
    pages = template_pages(network) if name == "template" else network_pages(network)
    about = Page(Sheet("", ABOUT_TITLE, [[line] for line in ABOUT[name].splitlines()]), header=None)
    return replace_atomically(path, workbook_bytes([*pages, about]))


def _holds(path: Path, networks: list[Network]) -> bool:
    try:
        return read(path) in networks
    except InputError:
        return False
