"""Looking into files before there is a column map, as a form that helps to make one must. It is not public."""

from forss._runtime.budget import Budget, OutOfTime
from forss.pilot.column_map import AT_A_VISIT, DISTRIBUTIONS, OVER_TIME, EndpointColumns
from forss.pilot.errors import LayoutError, Remarks, listed, printable
from forss.pilot.limits import MAX_FILE_BYTES, MAX_FILES, MAX_ROWS
from forss.pilot.patients.blinding import arm_column, require_blinded
from forss.pilot.patients.gathering import enrolled, gather
from forss.pilot.patients.identifiers import is_identifier
from forss.pilot.patients.repeats import Repeat, columns_to_search, find_repeat
from forss.pilot.patients.rows import in_words, matching
from forss.pilot.tables.cells import is_number, is_words, key_of, name_key, number_in, words_in
from forss.pilot.tables.column import FileColumn
from forss.pilot.tables.dates import DAYS_IN, days_in, is_date
from forss.pilot.tables.encodings import CODE_PAGES
from forss.pilot.tables.options import FileOptions
from forss.pilot.tables.reading import Expected, File, named, open_files, tables_in
from forss.pilot.tables.table import DataTable

__all__ = [
    "AT_A_VISIT",
    "CODE_PAGES",
    "DAYS_IN",
    "DISTRIBUTIONS",
    "MAX_FILES",
    "MAX_FILE_BYTES",
    "MAX_ROWS",
    "OVER_TIME",
    "Budget",
    "DataTable",
    "EndpointColumns",
    "Expected",
    "File",
    "FileColumn",
    "FileOptions",
    "LayoutError",
    "OutOfTime",
    "Remarks",
    "Repeat",
    "arm_column",
    "columns_to_search",
    "days_in",
    "enrolled",
    "find_repeat",
    "gather",
    "in_words",
    "is_date",
    "is_identifier",
    "is_number",
    "is_words",
    "key_of",
    "listed",
    "matching",
    "name_key",
    "named",
    "number_in",
    "open_files",
    "printable",
    "require_blinded",
    "tables_in",
    "words_in",
]
