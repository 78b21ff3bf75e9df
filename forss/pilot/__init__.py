"""From pilot or interim data to a design. Nothing here writes to a disk or a log."""

from forss.pilot.column_map import ColumnMap
from forss.pilot.errors import PilotError
from forss.pilot.records import PilotReport
from forss.pilot.report import analyse

__all__ = ["ColumnMap", "PilotError", "PilotReport", "analyse"]
