"""The three kinds of code, each as a small description."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import NamedTuple

from pyomo_cell.core.errors import require_choice
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.network import Network


class Pool(NamedTuple):
    """The codes that a cell may get. It takes `roots` of them in a row, and after the last comes the first.

    A `modulus` of 1 means that there is no rule on residues.
    """

    codes: tuple[int, ...]
    modulus: int = 1
    roots: int = 1

    @property
    def residues(self) -> list[int]:
        return sorted({code % self.modulus for code in self.codes})


@dataclass(frozen=True)
class Kind:
    title: str
    pool: Callable[[Network], Pool]
    code_of: Callable[[Cell], int | None]
    with_code: Callable[[Cell, int], Cell]
    carrier_of: Callable[[Cell], Hashable]
    settings: tuple[str, ...]
    can_confuse: bool = True
    """Whether a cell tells its neighbours apart by this code."""
    hands_over_within_carriers: bool = True
    objectives: tuple[str, ...] = ("changes",)
    """The default comes first."""
    spelt: Callable[[int], str] = str

    @property
    def name(self) -> str:
        return self.title.lower()


def _pcis(network: Network) -> Pool:
    every_pci = tuple(range(1008 if network.has_pcis_of_nr else 504))
    return Pool(network.settings.pci_range or every_pci, modulus=network.settings.pci_modulus)


def _rsis(network: Network) -> Pool:
    return Pool(network.settings.rsi_range or tuple(range(838)), roots=network.settings.rsi_roots)


def _bsics(network: Network) -> Pool:
    in_use = sorted({cell.ncc for cell in network.cells if cell.ncc is not None})
    return Pool(tuple(8 * ncc + bcc for ncc in network.settings.ncc or in_use or range(8) for bcc in range(8)))


PCI = Kind(
    "PCI",
    _pcis,
    code_of=lambda cell: cell.pci,
    with_code=lambda cell, code: replace(cell, pci=code),
    carrier_of=lambda cell: cell.carrier,
    settings=("PCI range", "PCI modulus"),
    objectives=("interference", "changes"),
)
RSI = Kind(
    "RSI",
    _rsis,
    code_of=lambda cell: cell.rsi,
    with_code=lambda cell, code: replace(cell, rsi=code),
    carrier_of=lambda cell: cell.carrier,
    settings=("RSI range", "RSI roots"),
    can_confuse=False,
)
BSIC = Kind(
    "BSIC",
    _bsics,
    code_of=lambda cell: cell.bsic,
    with_code=lambda cell, code: replace(cell, ncc=code // 8, bcc=code % 8),
    carrier_of=lambda cell: cell.channels[0] if cell.channels else cell.carrier,
    settings=("NCC",),
    hands_over_within_carriers=False,
    spelt=lambda code: f"{code // 8}/{code % 8}",
)
KINDS = {kind.name: kind for kind in (PCI, BSIC, RSI)}


def kind_named(name: str) -> Kind:
    require_choice("kind of code", str(name).lower(), KINDS)
    return KINDS[name.lower()]
