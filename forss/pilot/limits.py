"""The largest pilot files that are read."""

MAX_FILE_BYTES = 40_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_ROWS = 200_000
MAX_COLUMNS = 2_000
MAX_CELLS = 20_000_000
# The header must be among this many rows that are not blank.
LEADING_ROWS = 60
