"""Reasons, found in the network itself, why a result may not mean what the planner thinks."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import scipy

from pyomo_cell.core.errors import counted, examples
from pyomo_cell.core.messages import Diagnostic, Fix, Option
from pyomo_cell.network.channel_rules import ChannelRules
from pyomo_cell.network.layers import ANY, layer_named, layer_of
from pyomo_cell.network.values import as_ranges

_ONE_MAST_KM = 0.05


def warnings_about(network: ChannelRules) -> Iterator[Diagnostic]:
    yield from _unlinked_sites(network)
    yield from _shared_positions(network)
    yield from _scattered_masts(network)
    yield from _spelt_in_several_ways("site", (cell.site for cell in network.cells))
    yield from _layers(network)
    yield from (warning.changed(jobs=frozenset({"channels"})) for warning in _stray_channels(network))
    yield from (warning.changed(jobs=frozenset({"pci", "rsi"})) for warning in _odd_carriers(network))


def _unlinked_sites(network: ChannelRules) -> Iterator[Diagnostic]:
    sites = network.sites
    if sites.max() > 0 and not network.links_its_sites:
        yield Diagnostic(
            f"Nothing links the {sites.max() + 1:,} sites: no positions, neighbours, separations or interference "
            "were read between them, so all may use the same channels and codes.",
            fix="Add one of those, or name it with --column or --sheet.",
        )


def _shared_positions(network: ChannelRules) -> Iterator[Diagnostic]:
    if network.geometry is None:
        return
    sites_at: dict[tuple[float, ...], dict[str, None]] = defaultdict(dict)
    for cell, point in zip(network.cells, network.geometry.points.tolist(), strict=True):
        if cell.site:
            sites_at[tuple(point)][cell.site] = None
    if shared := [" = ".join(list(sites)[:3]) for sites in sites_at.values() if len(sites) > 1]:
        yield Diagnostic(
            f"Different sites share one position, in {counted(len(shared), 'place')} ({examples(shared)}). The rules "
            "within a site do not hold between them.",
            fix=Fix("Correct the positions, or if they share a mast, add ", Option("--column", "site="), "."),
        )


def _scattered_masts(network: ChannelRules) -> Iterator[Diagnostic]:
    """With no column for the site, antennas that each have their own GPS position are taken for sites."""
    if network.geometry is None or network.geometry.kind != "globe" or any(cell.site for cell in network.cells):
        return
    places = np.unique(network.geometry.points, axis=0)
    to_the_nearest = scipy.spatial.KDTree(places).query(places, k=2)[0][:, 1]
    close = int((to_the_nearest < _ONE_MAST_KM).sum())
    if 2 * close > len(places):
        yield Diagnostic(
            f"{close:,} positions are within {1000 * _ONE_MAST_KM:g} m of another, and each is taken for a site of its "
            "own.",
            fix="If they share masts, add a column `site`, or name one with --column.",
        )


def _spelt_in_several_ways(what: str, names: Iterable[str | None]) -> Iterator[Diagnostic]:
    spellings: dict[str, list[str]] = defaultdict(list)
    for name in filter(None, dict.fromkeys(names)):
        spellings[unicodedata.normalize("NFKC", name).casefold().strip(". ")].append(name)
    if alike := [" and ".join(map(repr, own[:2])) for own in spellings.values() if len(own) > 1]:
        yield Diagnostic(
            f"The name of {counted(len(alike), what)} is spelt in several ways ({examples(alike)}), and each is taken "
            f"for a {what} of its own.",
            fix="If they are one, spell them alike.",
        )


def _odd_carriers(network: ChannelRules) -> Iterator[Diagnostic]:
    """Cells on different carriers are never compared, so a wrong column hides every clash."""
    yield from _spelt_in_several_ways("carrier", (cell.carrier for cell in network.cells))
    pairs = {
        (cell.carrier, site) for cell, site in zip(network.cells, network.sites.tolist(), strict=True) if cell.carrier
    }
    carriers = {carrier for carrier, _ in pairs}
    sites = {site for _, site in pairs}
    stay_on_their_sites = len(pairs) == len(carriers) and len(sites) > 2
    are_owners = len(pairs) == len(sites) > len(carriers) > 1 and not re.search(r"\d", "".join(carriers))
    if stay_on_their_sites or are_owners:
        yield Diagnostic(
            f"The carriers ({examples(sorted(carriers))}) look like names of sites or of their owners, and cells on "
            "different ones are not compared.",
            fix=Fix("Name the EARFCNs with --column, or add ", Option("--column", "carrier="), "."),
        )


def _stray_channels(network: ChannelRules) -> Iterator[Diagnostic]:
    strays = set(network.settings.stray_channels or ())
    if users := [cell.name for cell in network.cells if strays.intersection(cell.channels)]:
        yield Diagnostic(
            f"The channels {as_ranges(strays)} are stray: {counted(len(users), 'cell')} may keep them "
            f"({examples(users)}), and no other gets them.",
            fix="If they are mistyped, correct them, or state the band.",
        )


def _layers(network: ChannelRules) -> Iterator[Diagnostic]:
    if not network.spectrum.gsm:
        return
    astray = [
        cell.name
        for cell in network.cells
        if cell.channels and layer_named(cell.layer) not in (ANY, *map(layer_of, cell.channels))
    ]
    if astray:
        yield Diagnostic(
            f"The layer of {counted(len(astray), 'cell')} is not the band of their channels ({examples(astray)}). "
            "They stay in the band of their channels."
        )
    needy = (demand != 0 for demand in network.known_demand)
    unbound = [name for name, own, needs in zip(network.names, network.layers, needy, strict=True) if needs and not own]
    if unbound and len(network.spectrum.by_layer) > 1:
        yield Diagnostic(
            f"No layer and no channels say which band is meant for {counted(len(unbound), 'cell')} "
            f"({examples(unbound)}), so they may get channels in any.",
            fix="Fill in a column `layer`.",
        )
