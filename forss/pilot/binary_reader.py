"""A script that reads a workbook, or a SAS, Stata or SPSS file, from standard input and prints its cells as JSON.

The readers are native code, which a damaged file can crash and a tiny one can make ask for all the memory there is.
So they run apart from the server, within limits. This imports nothing of FORSS, in order to start quickly.
"""

import io
import json
import math
import sys
from contextlib import suppress
from typing import Any

_MAX_MEMORY_BYTES = 3 * 2**30


def _cell(value: Any) -> str | float:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        # Fifteen digits undo the noise of formulas, and of SAS's own floating point.
        return "" if math.isnan(value) else float(f"{value:.15g}")
    return "" if value is None else str(value).strip()


def _sheets(data: bytes) -> list[dict[str, Any]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = []
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible:
            sheet = workbook.get_sheet_by_name(about.name)
            rows = [[_cell(value) for value in row] for row in sheet.to_python()]
            sheets.append({"sheet": about.name, "first_row": (sheet.start or (0, 0))[0] + 1, "rows": rows})
    return sheets


def _data_set(data: bytes, kind: str, row_limit: int, encoding: str | None) -> list[dict[str, Any]]:
    import numpy as np
    import pyreadstat

    def read(encoding: str | None) -> Any:
        reader = getattr(pyreadstat, f"read_{kind}")
        return reader(io.BytesIO(data), output_format="dict", row_limit=row_limit, encoding=encoding)

    try:
        columns, about = read(encoding)
    except (UnicodeError, pyreadstat.ReadstatError):
        # A SAS transport file does not declare its encoding.
        columns, about = read(encoding or "cp1252")
    for name, storage in about.readstat_variable_types.items():
        if storage == "float":
            # Stata's default type holds 0.8 as 0.800000012, which would decide a pair that a threshold ties.
            columns[name] = [float(str(np.float32(v))) if isinstance(v, float) else v for v in columns[name]]
    labels = {
        name: [(_cell(code), label) for code, label in codes.items()]
        for name, codes in about.variable_value_labels.items()
    }
    rows = [[_cell(value) for value in row] for row in zip(*columns.values(), strict=True)]
    return [{"names": list(columns), "value_labels": labels, "first_row": 1, "rows": rows}]


def main(kind: str, row_limit: str, encoding: str) -> None:
    if sys.platform != "win32":
        import resource

        # A core dump would put patients' rows on the disk.
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY_BYTES, _MAX_MEMORY_BYTES))
    data = sys.stdin.buffer.read()
    grids = _sheets(data) if kind == "workbook" else _data_set(data, kind, int(row_limit), encoding or None)
    sys.stdout.write(json.dumps(grids, separators=(",", ":")))


if __name__ == "__main__":
    main(*sys.argv[1:])
