"""The visible sheets of a workbook."""

import io
from collections.abc import Iterator
from typing import Any

from .common import Limits, Refusal, Sheet, filled_rows
from .repair import repaired


def read_workbook(data: bytes, limits: Limits) -> list[Sheet]:
    return list(_zipped(data, limits) if data.startswith(b"PK") else _excel_97(data, limits))


def _zipped(data: bytes, limits: Limits) -> Iterator[Sheet]:
    from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

    data, row_numbers = repaired(data, limits)
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        raise Refusal("protected") from None
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible:
            sheet = workbook.get_sheet_by_name(about.name)
            if sheet.start is not None:
                numbers = row_numbers.get(about.name, {})
                rows = ((numbers.get(number, number), row) for number, row in enumerate(sheet.iter_rows(), 1))
                yield {"sheet": about.name, "rows": filled_rows(rows, limits)}


def _excel_97(data: bytes, limits: Limits) -> Iterator[Sheet]:
    """By xlrd, which unlike calamine tells an error from an empty cell."""
    import xlrd

    # An .xlsx file with a password is wrapped in the older format's container.
    if "EncryptedPackage".encode("utf-16-le") in data:
        raise Refusal("protected")
    try:
        book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True, on_demand=True)
    except xlrd.XLRDError as error:
        raise Refusal("protected" if "encrypted" in str(error) else "damaged") from None

    def shown(kind: int, value: Any) -> Any:
        if kind == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(value, "#VALUE!")
        if kind == xlrd.XL_CELL_DATE:
            try:
                return str(xlrd.xldate_as_datetime(value, book.datemode)).removesuffix(" 00:00:00")
            except (OverflowError, ValueError):
                return f"impossible date {value:g}"
        return bool(value) if kind == xlrd.XL_CELL_BOOLEAN else value

    for sheet in book.sheets():
        if sheet.visibility == 0:
            rows = ((i + 1, list(map(shown, sheet.row_types(i), sheet.row_values(i)))) for i in range(sheet.nrows))
            yield {"sheet": sheet.name, "rows": filled_rows(rows, limits)}
