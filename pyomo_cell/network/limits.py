"""The largest input that is accepted. Each is well above real use, and stops a typing slip early."""

CELLS = 50_000
CHANNEL = 300_000
CHANNELS_IN_A_LIST = 100_000
DEMAND = 20_000
TOTAL_DEMAND = 1_000_000
TRAFFIC = 20_000
SEPARATION = 1_000
CELLS_OF_A_SITE = 1_000
MAGNITUDE = 1e12
UNPACKED_BYTES = 1 << 30
VALUES_OF_A_SHEET = 30_000_000
