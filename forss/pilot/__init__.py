"""From pilot or interim data, one row a patient, to a design. Nothing here writes to a disk or a log."""

from forss.pilot.column_map import ColumnMap
from forss.pilot.errors import PilotError
from forss.pilot.report import PilotReport, analyse

__all__ = ["ColumnMap", "PilotError", "PilotReport", "analyse"]
