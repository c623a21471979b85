"""The four kinds of code, each as a small description."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyomo_cell.codes import hsn
from pyomo_cell.codes.conventions import Case, stated_cases
from pyomo_cell.core.arrays import Bools, Ints
from pyomo_cell.core.errors import require_choice
from pyomo_cell.network.carriers import frequency_key, technology_of
from pyomo_cell.network.cell import Cell
from pyomo_cell.network.code_fields import PCI_CONVENTIONS, RSI_CONVENTIONS, Moduli
from pyomo_cell.network.hopping import CYCLIC, HSNS
from pyomo_cell.network.network import Network
from pyomo_cell.network.roots import occasions_can_overlap, root_runs


class Pool(NamedTuple):
    """The `codes` that a cell may take, or None for all. From code c it takes `run[c]` in a row, all from the pool.

    `run` has an entry for each code that exists, and after the last code comes the first.
    """

    codes: tuple[int, ...] | None
    run: Ints


@dataclass(frozen=True)
class Kind:
    title: str
    """The name of its column."""
    pools: Callable[[Network], list[Pool]]
    """One for each cell. Cells that are alike should share the pool's parts."""
    code_of: Callable[[Cell], int | None]
    with_code: Callable[[Cell, int], Cell]
    carrier_of: Callable[[Cell], Hashable]
    """As it is shown."""
    frequency_of: Callable[[Cell], Hashable]
    """Only cells for which this is equal can clash."""
    settings: tuple[str, ...]
    """Those that bear on it, and first its range, if that is a setting."""
    can_confuse: bool = True
    """Whether a cell tells its neighbours apart by this code, so that any two of them must differ."""
    hands_over_within_carriers: bool = True
    """Whether the neighbours that are guessed from positions are sought on each carrier by itself."""
    takes_runs: bool = False
    """Whether a cell takes several codes in a row."""
    moduli: Callable[[Network], Moduli] = lambda _: ()
    """Codes that are equal modulo one of these interfere, and a site's must differ."""
    conventions: tuple[str, ...] = ()
    """The settings that state them."""
    cases: Callable[[Network], list[Case]] = lambda _: []
    """The cells whose codes are tied together by a rule."""
    is_needed: Callable[[Network], Bools] = lambda network: np.ones(len(network), dtype=bool)
    """The other cells are left as they are."""
    stays: Callable[[Cell], bool] = lambda _: False
    """Whether a cell's code must stay though the cell is not frozen."""
    can_clash: Callable[[Network, Ints, Ints], Bools] | None = None
    """Of some pairs of near cells, those that must differ, if not all."""
    objectives: tuple[str, ...] = ("changes",)
    """The default comes first."""
    spelt: Callable[[int], str] = str

    @property
    def name(self) -> str:
        return self.title.lower()

    @property
    def has_conventions(self) -> bool:
        return bool(self.conventions)

    def __reduce__(self) -> tuple[Callable[[str], "Kind"], tuple[str]]:
        """It pickles by its name, as its functions could not."""
        return kind_named, (self.name,)


def _pcis(network: Network) -> list[Pool]:
    """A cell of an unknown technology has the PCIs of LTE, unless a range says otherwise."""
    of_lte, of_nr, stated = np.ones(504, np.int64), np.ones(1008, np.int64), network.settings.pci_range
    pools = []
    for cell in network.cells:
        codes = cell.pci_range or stated
        technology = technology_of(cell)
        may_be_nr = technology == "NR" or (technology is None and codes is not None)
        pools.append(Pool(codes, of_nr if may_be_nr else of_lte))
    return pools


def _rsis(network: Network) -> list[Pool]:
    cells = zip(network.cells, root_runs(network), strict=True)
    return [Pool(cell.rsi_range or network.settings.rsi_range, run) for cell, run in cells]


def _bsics(network: Network) -> list[Pool]:
    in_use = sorted({cell.ncc for cell in network.cells if cell.ncc is not None})
    codes = tuple(8 * ncc + bcc for ncc in network.settings.ncc or in_use or range(8) for bcc in range(8))
    return [Pool(codes, np.ones(64, np.int64))] * len(network)


def _hsns(network: Network) -> list[Pool]:
    """HSN 0, the cyclic sequence, stays where it is, and no other site gets it."""
    random, run = tuple(range(1, HSNS)), np.ones(HSNS, np.int64)
    cyclic = {site for cell, site in zip(network.cells, network.sites.tolist(), strict=True) if cell.hsn == 0}
    return [Pool(None if site in cyclic else random, run) for site in network.sites.tolist()]


def _bcch(cell: Cell) -> Hashable:
    return cell.channels[0] if cell.channels else cell.carrier


PCI = Kind(
    "PCI",
    _pcis,
    code_of=lambda cell: cell.pci,
    with_code=lambda cell, code: cell.changed(pci=code),
    carrier_of=lambda cell: cell.carrier,
    frequency_of=frequency_key,
    settings=("PCI range", "PCI modulus", *PCI_CONVENTIONS),
    moduli=lambda network: network.settings.moduli,
    conventions=PCI_CONVENTIONS,
    cases=lambda network: stated_cases(network, PCI_CONVENTIONS),
    objectives=("interference", "changes"),
)
RSI = Kind(
    "RSI",
    _rsis,
    code_of=lambda cell: cell.rsi,
    with_code=lambda cell, code: cell.changed(rsi=code),
    carrier_of=lambda cell: cell.carrier,
    frequency_of=frequency_key,
    settings=("RSI range", "RSI roots", "PRACH length", "high speed", *RSI_CONVENTIONS),
    conventions=RSI_CONVENTIONS,
    cases=lambda network: stated_cases(network, RSI_CONVENTIONS),
    takes_runs=True,
    can_confuse=False,
    can_clash=lambda network, first, second: occasions_can_overlap(network.cells, first, second),
)
BSIC = Kind(
    "BSIC",
    _bsics,
    code_of=lambda cell: cell.bsic,
    with_code=lambda cell, code: cell.changed(ncc=code // 8, bcc=code % 8),
    carrier_of=_bcch,
    frequency_of=_bcch,
    settings=("NCC",),
    hands_over_within_carriers=False,
    spelt=lambda code: f"{code // 8}/{code % 8}",
)
HSN = Kind(
    "HSN",
    _hsns,
    code_of=lambda cell: cell.hsn,
    with_code=lambda cell, code: cell.changed(hsn=code),
    carrier_of=lambda _: None,
    frequency_of=lambda _: None,
    settings=("hopping separation",),
    can_confuse=False,
    cases=hsn.cases_in_step,
    is_needed=hsn.hops,
    stays=lambda cell: cell.hsn == CYCLIC,
    can_clash=hsn.share_a_channel_across_sites,
)
KINDS = {kind.name: kind for kind in (PCI, BSIC, RSI, HSN)}


def kind_named(name: str) -> Kind:
    require_choice("kind of code", str(name).lower(), KINDS)
    return KINDS[name.lower()]
