"""The files that go with pilot data, read alike for the command line and the API."""

from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import ValidationError

from forss import Design, DesignError, problems_in
from forss.pilot import ColumnMap
from forss_app.web.design_files import read_design, read_json


def read_column_map(data: bytes) -> ColumnMap:
    with _problems_under("columns"):
        return ColumnMap.found_in(read_json(data))


def read_plan(data: bytes | None) -> Design | None:
    with _problems_under("design"):
        return None if data is None else read_design(data)


@contextmanager
def _problems_under(name: str) -> Iterator[None]:
    """So that each path starts with the input that is at fault."""
    try:
        yield
    except (ValidationError, DesignError) as error:
        raise DesignError(each.within(name) for each in problems_in(error)) from None
