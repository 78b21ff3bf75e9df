"""SAS, Stata and SPSS files."""

import datetime
import io
import re
from typing import Any

import numpy as np
import pyreadstat

from .common import DAY, Limits, Refusal, Sheet, data_set, moment

_1960, _GREGORIAN = datetime.datetime(1960, 1, 1), datetime.datetime(1582, 10, 14)
_SAS_DATES = [
    (r"DATETIME|DATEAMPM|(E|B|IS)8601D[TNZ]", _1960, 1.0),
    (r"DATE|(YYMMDD|MMDDYY|DDMMYY)[BCDNPS]?|(E|B|IS)8601DA|(WEEK|WORD)DAT[EX]|MONYY|JULIAN|NLDATE", _1960, DAY),
]
# For each kind of file: the display formats that mark a date, its origin, and its unit in seconds.
_DATES = {
    "xport": _SAS_DATES,
    "sas7bdat": _SAS_DATES,
    "dta": [(r"%-?tc.*", _1960, 0.001), (r"%-?t?d.*", _1960, DAY)],
    "sav": [(r"[AEJS]?DATE|DATETIME|YMDHMS", _GREGORIAN, 1.0)],
}
_CLOCK = re.compile(r"(D?TIME|HHMM|TOD|TIMEAMPM|(E|B|IS)8601TM)[0-9.]*", re.IGNORECASE)
_RECORD = 80
_LEAST_BATCH, _BYTES_FOR_ANOTHER_COLUMN = 32, 100_000


def read_data_sets(data: bytes, kind: str, encoding: str | None, limits: Limits) -> list[Sheet]:
    if kind != "xport":
        return [_read(data, kind, encoding, limits, named=False)]
    # A transport file does not say how many rows it has, so only its last record can show that some are gone.
    if data[len(data) - len(data) % _RECORD :].strip(b"\r\n\x1a\0"):
        raise Refusal("damaged")
    library, *members = re.split(rb"(?=HEADER RECORD\*{7}MEMB)", data)
    return [_read(library + member, kind, encoding, limits, named=len(members) > 1) for member in members]


def _read(data: bytes, kind: str, encoding: str | None, limits: Limits, *, named: bool) -> Sheet:
    def read(encoding: str | None) -> Any:
        reader = getattr(pyreadstat, f"read_{kind}")
        options = {"output_format": "dict", "encoding": encoding, "disable_datetime_conversion": True}
        about = reader(io.BytesIO(data), metadataonly=True, **options)[1]
        limits.check(about.number_rows or 0, about.number_columns)
        most = min(limits.rows, limits.cells // max(about.number_columns, 1)) + 1
        columns: dict[str | None, list[Any]] = {}
        for names in [None] if about.number_rows else _in_batches(about.column_names, len(data)):
            columns |= reader(io.BytesIO(data), row_limit=most, usecols=names, **options)[0]
        return {name: columns[name] for name in about.column_names}, about

    try:
        columns, about = read(encoding)
    except (UnicodeError, pyreadstat.ReadstatError):
        # A SAS transport file does not declare its encoding.
        columns, about = read(encoding or "cp1252")
    limits.check(max(map(len, columns.values()), default=0), len(columns))
    values = [
        _as_shown(column, kind, about.original_variable_types.get(name) or "", about.readstat_variable_types[name])
        for name, column in columns.items()
    ]
    names = [name or "" for name in columns]
    return data_set(about.table_name if named else None, names, values, about.variable_value_labels)


def _in_batches(names: list[str | None], size: int) -> list[list[str | None] | None]:
    """Where a file does not count its rows, the reader sets aside 800 kB for each column that it is asked for."""
    step = _LEAST_BATCH + size // _BYTES_FOR_ANOTHER_COLUMN
    if len(names) <= step or not all(names):
        return [None]
    # The reader renames a column whose name came before, but finds it only by the name in the file.
    names = [re.sub(r"_duplicated[0-9]+$", "", name or "") for name in names]
    return [names[start : start + step] for start in range(0, len(names), step)]


def _as_shown(values: list[Any], kind: str, display: str, storage: str) -> list[Any]:
    for pattern, origin, seconds in _DATES[kind]:
        if re.fullmatch(f"(?:{pattern})[0-9.]*", display, re.IGNORECASE):
            return [moment(value, origin, seconds) for value in values]
    if _CLOCK.fullmatch(display):
        # As a number it would be seconds, whatever the unit of the other times.
        return [f"{v // 3600:02.0f}:{v // 60 % 60:02.0f}:{v % 60:02.0f}" if _is_number(v) else v for v in values]
    if storage == "float":
        # Stata's default type holds 0.8 as 0.800000012, which would decide a pair that a threshold ties.
        return [float(str(np.float32(value))) if _is_number(value) else value for value in values]
    return values


def _is_number(value: Any) -> bool:
    return isinstance(value, float) and not np.isnan(value)
