"""The largest pilot data that are read."""

MAX_FILES = 10
# Of all the files together, once gzip, bzip2 or xz is undone.
MAX_FILE_BYTES = 40_000_000
# Of the XML inside a workbook.
MAX_UNPACKED_BYTES = 500_000_000
MAX_ROWS = 200_000
MAX_COLUMNS = 2_000
MAX_CELLS = 20_000_000
MAX_NAME_LENGTH = 2_000
MAX_READING_SECONDS = 120.0
# The header must be among this many rows that are not blank.
LEADING_ROWS = 60
