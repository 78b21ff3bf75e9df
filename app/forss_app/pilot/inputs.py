"""The files that go with pilot data, read alike for the command line and the API."""

from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import ValidationError

from forss import Design, DesignError, Problem, problems_in
from forss.pilot import ColumnMap, PilotReport, analyse
from forss_app.web.design_files import read_design, read_json


def read_column_map(data: bytes) -> ColumnMap:
    with _problems_under("columns"):
        return ColumnMap.found_in(read_json(data))


def analyse_files(data: bytes, columns: bytes, design: bytes | None, planned_n_treatment: int | None) -> PilotReport:
    """Raises DesignError, in which each path starts with the input that is at fault."""
    column_map = read_column_map(columns)
    planned: Design | None = None
    if design is not None:
        with _problems_under("design"):
            planned = read_design(design)
    return analyse(data, column_map, planned, planned_n_treatment=planned_n_treatment)


@contextmanager
def _problems_under(name: str) -> Iterator[None]:
    try:
        yield
    except (ValidationError, DesignError) as error:
        raise DesignError(Problem((name, *each.path), each.message) for each in problems_in(error)) from None
