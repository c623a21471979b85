"""The columns and the settings of frequency hopping."""

from dataclasses import dataclass

from pyomo_cell.network import hopping as hops
from pyomo_cell.network import values
from pyomo_cell.network.fields import column, setting
from pyomo_cell.network.values import Number, Whole


@dataclass(frozen=True)
class HoppingFields:
    """How a cell hops today."""

    hopping: str | None = column(
        "hopping", hops.stated_mode, "none, baseband or synthesised. Default: the setting.", guessed=True
    )
    ma_list: tuple[int, ...] = column(
        "MA list", values.channel_set, "The channels that it hops over today.", default=(), guessed=True
    )
    hsn: int | None = column(
        "HSN", Whole(0, hops.HSNS - 1), "Today's hopping sequence number.", "hop HSN, hopping HSN, FH HSN", guessed=True
    )
    maio: tuple[int, ...] = column(
        "MAIO",
        hops.maio_list,
        "One for each transceiver that hops. Columns MAIO1, MAIO2, ... serve too.",
        default=(),
        guessed=True,
    )
    list_length: int | None = column(
        "list length", Whole(1, hops.LONGEST_LIST), "The channels in its synthesised list. Default: the setting."
    )
    tch_load: float | None = column(
        "TCH load", Number(0, 1), "The share of the time that a TCH is on the air. Default: the setting.", guessed=True
    )


@dataclass(frozen=True)
class HoppingSettings:
    """How the network's cells are to hop."""

    hopping: str = setting(
        "hopping", hops.NO_HOPPING, hops.mode, "none, baseband or synthesised, for the cells that give no mode."
    )
    list_length: int | None = setting(
        "list length", None, Whole(1, hops.LONGEST_LIST), "The channels in a synthesised list. Default: today's."
    )
    hopping_lists: str | None = setting(
        "hopping lists",
        None,
        hops.sharing,
        "cell or site for a list for each, or current to keep today's. Default: as today's are shared, else cell.",
    )
    hopping_band: tuple[int, ...] | None = setting(
        "hopping band",
        None,
        values.band,
        "The channels for synthesised lists, or current. Default: the band less the BCCH band.",
        spell=values.as_band,
    )
    hopping_separation: int = setting(
        "hopping separation",
        2,
        values.separation,
        "In every frame, between a synthesised transceiver and any other of its site.",
    )
    tch_load: float = setting(
        "TCH load", 1.0, Number(0, 1), "The share of the time that a TCH is on the air. A BCCH always is."
    )
