"""`ChannelBlock` as users import it: whoever builds one can also name the `cell` solver."""

from pyomo_cell.channels.block.component import ChannelBlock
from pyomo_cell.plugin import registration

__all__ = ["ChannelBlock"]

registration.register()
