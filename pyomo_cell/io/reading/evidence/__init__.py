"""What the values of each kind of column look like in a live network.

The thresholds are loose enough for a network with faults, and tight enough that a measurement seldom passes.
"""

from pyomo_cell.io.reading.evidence.antennas import OF_ANTENNAS
from pyomo_cell.io.reading.evidence.base import HALF, MOST, NEARLY_ALL, Evidence
from pyomo_cell.io.reading.evidence.carriers import OF_CARRIERS
from pyomo_cell.io.reading.evidence.codes import OF_CODES, could_be_codes, is_for_codes
from pyomo_cell.io.reading.evidence.gsm import OF_GSM, are_band_names
from pyomo_cell.io.reading.evidence.labels import OF_LABELS
from pyomo_cell.io.reading.evidence.names import OF_NAMES, could_be_sites
from pyomo_cell.io.reading.evidence.pairs import OF_PAIRS

__all__ = [
    "EVIDENCE",
    "HALF",
    "MOST",
    "NEARLY_ALL",
    "Evidence",
    "are_band_names",
    "could_be_codes",
    "could_be_sites",
    "is_for_codes",
]

EVIDENCE = OF_NAMES | OF_ANTENNAS | OF_CODES | OF_CARRIERS | OF_GSM | OF_LABELS | OF_PAIRS
"""By the name of our column."""
