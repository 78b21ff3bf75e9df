"""SAS, Stata and SPSS files."""

import datetime
import io
import re
from typing import Any

import numpy as np
import pyreadstat

from .common import DAY, Limits, Refusal, Sheet, data_set, moment

_1960, _GREGORIAN = datetime.datetime(1960, 1, 1), datetime.datetime(1582, 10, 14)
_SAS_MOMENTS = r"DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|(E|B|IS)8601(D[TNZX]|LX)|NLDATM\w*|\w{3}DFDT"
_SAS_DAYS = (
    r"DATE|(YYMMDD|MMDDYY|DDMMYY|MMYY|YYMM|YYQR?)[BCDNPS]?|(E|B|IS)8601DA|(WEEK|WORD)DAT[EX]|MONYY|YYMON|NLDATE\w*"
    r"|JULIAN|JULDAY|PDJUL[GI]|DAY|WEEKDAY|(YY)?WEEK[UVW]|MONTH|QTRR?|YEAR|DOWNAME|MONNAME|MINGUO|NENGO|HE?B?DATE"
    r"|\w{3}DF(DD|DE|DN|DWN|MN|MY|WDX|WKX)"
)
_SAS_DATES = [(_SAS_MOMENTS, _1960, 1.0), (_SAS_DAYS, _1960, DAY)]
# For each kind of file: the display formats that mark a date, its origin, and its unit in seconds.
_DATES = {
    "xport": _SAS_DATES,
    "sas7bdat": _SAS_DATES,
    "dta": [(r"%-?tc.*", _1960, 0.001), (r"%-?t?d.*", _1960, DAY)],
    "sav": [(r"[AEJS]?DATE|DATETIME|YMDHMS|MOYR|QYR|WKYR", _GREGORIAN, 1.0)],
}
_CLOCK = re.compile(r"(?i)([DM]?TIME|HHMM|HOUR|MMSS|TOD|TIMEAMPM|NLTIM(E|AP)|(E|B|IS)8601(T[MZX]|LZ))[0-9.]*")
# Stata's dates that are no days, and how many of each a year has. Its business days count on a calendar kept elsewhere.
_PERIOD, _IN_A_YEAR = re.compile(r"%-?t([wmqhb]).*"), {"w": 52, "m": 12, "q": 4, "h": 2}
# Every byte is a character in this, so the caller can have them back and find the true encoding.
_BYTES = "ISO-8859-1"
_RECORD = 80
_LEAST_BATCH, _BYTES_FOR_ANOTHER_COLUMN = 32, 100_000


def read_data_sets(data: bytes, kind: str, limits: Limits, *, as_bytes: bool) -> list[Sheet]:
    if kind != "xport":
        return [_read(data, kind, _BYTES if as_bytes else None, limits, named=False)]
    # A transport file does not say how many rows it has, so only its last record can show that some are gone.
    if data[len(data) - len(data) % _RECORD :].strip(b"\r\n\x1a\0"):
        raise Refusal("damaged")
    library, *members = re.split(rb"(?=HEADER RECORD\*{7}MEMB)", data)
    # Nor does it declare its encoding.
    return [_read(library + member, kind, _BYTES, limits, named=len(members) > 1) for member in members]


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
        # A label that was cut inside a character is enough to make the declared encoding fail.
        columns, about = read(encoding := _BYTES)
    limits.check(max(map(len, columns.values()), default=0), len(columns))
    values = [
        _as_shown(column, kind, about.original_variable_types.get(name) or "", about.readstat_variable_types[name])
        for name, column in columns.items()
    ]
    names = [name or "" for name in columns]
    sheet = data_set(about.table_name if named else None, names, values, about.variable_value_labels)
    return sheet | {"is_undecoded": encoding == _BYTES}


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
    if period := _PERIOD.fullmatch(display):
        return [_period(value, period[1]) if isinstance(value, int) or _is_number(value) else value for value in values]
    if storage == "float":
        # Stata's default type holds 0.8 as 0.800000012, which would decide a pair that a threshold ties.
        return [float(str(np.float32(value))) if _is_number(value) else value for value in values]
    return values


def _period(value: float, kind: str) -> str:
    """As Stata shows it. As a number it would pass for a day's."""
    year, part = divmod(int(value), _IN_A_YEAR.get(kind, 1))
    return f"{1960 + year}{kind}{part + 1}" if kind in _IN_A_YEAR else f"business day {value:g}"


def _is_number(value: Any) -> bool:
    return isinstance(value, float) and not np.isnan(value)
