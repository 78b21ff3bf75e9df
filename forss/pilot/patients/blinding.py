"""Recognising a column that tells the arms apart."""

import re

from forss.pilot.errors import PilotError, quoted
from forss.pilot.tables.cells import key_of, name_key
from forss.pilot.tables.column import FileColumn
from forss.pilot.tables.table import DataTable

MAX_ARMS = 8
_ARM_NAME = re.compile(
    r"(act|actual|planned|assigned|study|trial|rand|randomi[sz]ed)?"
    r"(arm|trt|treat|treated|treatment|tx|rx|group|grp|alloc|allocation|intervention|randomi[sz]ation)"
    r"(arm|group|grp|cd|code|assigned|[0-9]*[pa]?n?)"
)


def arm_column(table: DataTable) -> FileColumn | None:
    """The first column with a few values that has an arm's name, or that mentions a placebo."""
    for index, name in enumerate(table.names):
        leading = table.leading.at(index)
        labels = [key_of(leading.label(value)) for value in leading.values[: MAX_ARMS + 1]]
        if _ARM_NAME.fullmatch(name_key(name)) or (len(labels) <= MAX_ARMS and "placebo" in labels):
            column = table.at(index)
            if 2 <= len(column.values) <= MAX_ARMS:
                return column
    return None


def require_blinded(table: DataTable) -> None:
    if (column := arm_column(table)) is not None:
        which = f"{table.called} " if table.title else ""
        raise PilotError(
            f"{which}has a column {quoted(column.name)} that looks like the arm, but a blinded re-estimation takes "
            "pooled data only. Remove that column, or rename it if it is something else"
        )
