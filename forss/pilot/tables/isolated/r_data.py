"""The data frames in R's .rds and .rda files. They are only parsed: nothing in them is run."""

import datetime
import re
import warnings
import zoneinfo
from collections.abc import Iterator
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObject, RObjectType, _parser, parse_data

from .common import DAY, Limits, Refusal, Sheet, data_set, moment

_1970 = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
_VECTORS = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.STR)
_NO_INTEGER64 = -(2**63)
_UNREAD = {RObjectType.CHAR: "(raw bytes)", RObjectType.CPLX: "(a complex number)"}
# The parts of a Period of lubridate beside its seconds, in seconds.
_PERIOD = {"year": 365.25 * DAY, "month": 365.25 / 12 * DAY, "day": DAY, "hour": 3600, "minute": 60}
_parse_info = _parser.parse_r_object_info


def read_r(data: bytes, encoding: str | None, limits: Limits) -> list[Sheet]:
    expanded = 0

    def sequence(name: bytes, state: RObject) -> Any:
        # R stores 1:n as three numbers, whatever n is.
        nonlocal expanded
        length, start, step = state.value
        limits.check(int(length), 1)
        if (expanded := expanded + int(length)) > limits.cells:
            raise Refusal("cells")
        # The package's own values fall short where they descend.
        info, values = DEFAULT_ALTREP_MAP[name](state)
        return info, (start + step * np.arange(length)).astype(values.dtype)

    sequences = {name: partial(sequence, name) for name in (b"compact_intseq", b"compact_realseq")}
    if not re.match(rb"(RD.[23]\r?\n)?A", data):
        _parser.parse_r_object_info = _with_raw_as_text
    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = parse_data(data, altrep_constructor_dict={**DEFAULT_ALTREP_MAP, **sequences})
    except (NotImplementedError, ValueError, KeyError, RecursionError) as error:
        is_cut_short = isinstance(error, ValueError) and "RObjectType" not in str(error)
        raise Refusal("damaged" if is_cut_short else "raw" if "RAW" in str(error) else "unknown_object") from None
    reader = _Reader(encoding or parsed.extra.encoding or "utf-8", limits)
    if sheets := list(reader.tables(parsed.object, None)):
        return sheets
    raise Refusal("no_table")


def _with_raw_as_text(info_int: int) -> Any:
    """The package cannot parse raw bytes, but a binary file lays them out as it does one text."""
    info = _parse_info(info_int)
    info.type = RObjectType.CHAR if info.type == RObjectType.RAW else info.type
    return info


def _resolved(thing: RObject) -> RObject:
    return thing.referenced_object or thing


class _Reader:
    def __init__(self, encoding: str, limits: Limits) -> None:
        self._encoding, self._limits = encoding, limits

    def tables(self, thing: RObject, name: str | None) -> Iterator[Sheet]:
        """A data frame, a matrix with column names, or those in a workspace or a list."""
        if thing.info.type == RObjectType.LIST:
            for tag, item in self._tagged(thing).items():
                yield from self.tables(item, tag)
        elif "data.frame" in self._attribute(thing, "class"):
            yield self._table(name, list(zip(self._attribute(thing, "names"), thing.value, strict=True)))
        elif thing.info.type == RObjectType.VEC and set(self._attribute(thing, "class")) <= {"list"}:
            # A list of another class, such as a fitted model, holds only copies of the data.
            names = self._attribute(thing, "names") or [""] * len(thing.value)
            for place, (tag, item) in enumerate(zip(names, thing.value, strict=True), 1):
                yield from self.tables(item, tag or f"{name or 'table'} {place}")
        elif thing.info.type in _VECTORS and self._column_names(thing):
            yield self._table(name, [("", thing)])

    def _table(self, name: str | None, vectors: list[tuple[str, RObject]]) -> Sheet:
        columns: list[tuple[str, list[Any] | str]] = []
        labels, units = {}, {}
        for title, vector in vectors:
            attributes = self._tagged(vector.attributes)
            if vector.info.type not in _VECTORS:
                columns.append((title or "", _UNREAD.get(vector.info.type, "(a list)")))
            elif len(shape := self._attribute(vector, "dim")) > 1 and not (title and shape[1:] == [1]):
                # A matrix, such as the time and status of a Surv. What scale() leaves has one column, and is shown so.
                values, rows = self._values(vector), shape[0]
                self._limits.check(rows, shape[1])
                kind = self._attribute(vector, "type") if "Surv" in self._attribute(vector, "class") else []
                for index, part in enumerate(self._column_names(vector) or range(1, shape[1] + 1)):
                    own = values[index * rows : (index + 1) * rows]
                    is_unusable = part == "status" and kind in (["left"], ["interval"])
                    columns.append((f"{title}.{part}".lstrip("."), f"({kind[0]} censoring)" if is_unusable else own))
                    if part != "status":
                        units[columns[-1][0]] = self._unit(vector)
            else:
                self._limits.check(len(vector.value), len(vectors))
                columns.append((title or "", self._as_shown(vector)))
                units[title] = self._unit(vector)
                if codes := attributes.get("labels") or attributes.get("value.labels"):
                    labels[title] = dict(zip(self._values(codes), self._attribute(codes, "names"), strict=False))
        rows = max((len(values) for _, values in columns if isinstance(values, list)), default=0)
        filled = [values if isinstance(values, list) else [values] * rows for _, values in columns]
        sheet = data_set(name, [title for title, _ in columns], filled, labels)
        return sheet | {"units": {title: unit for title, unit in units.items() if unit}}

    def _unit(self, vector: RObject) -> str:
        """As difftime, hms, Hmisc, the units package or lubridate declares it; or the time inside a Surv."""
        if {"Duration", "Period", "Interval", "ITime"} & set(self._attribute(vector, "class")):
            return "secs"
        attributes = self._tagged(vector.attributes)
        if inputs := attributes.get("inputAttributes"):
            attributes = self._named(self._named(inputs).get("time")) | attributes
        if (unit := attributes.get("units")) is None:
            return ""
        parts = unit.value if unit.info.type == RObjectType.VEC else [unit]
        return "/".join(filter(None, (" ".join(map(str, self._values(part))) for part in parts)))

    def _without_missing(self, vector: RObject) -> list[Any]:
        """As haven or memisc declares them: by values, by a range, or by a mark on their labels."""
        values, attributes = self._values(vector), self._tagged(vector.attributes)
        gaps, span = self._attribute(vector, "na_values"), self._attribute(vector, "na_range")
        gaps += compress(self._attribute(vector, "labels"), self._attribute(vector, "is_na"))
        is_of_valid = False
        if chosen := attributes.get("value.filter"):
            is_of_valid = any(name.startswith("valid") for name in self._attribute(chosen, "class"))
            key = "filter" if "valid.range" in self._attribute(chosen, "class") else "range"
            gaps, span = self._attribute(chosen, "filter"), self._attribute(chosen, key)
        if not (gaps or span):
            return values
        named = (
            value is not None and (value in gaps or bool(span and span[0] <= value <= span[1])) for value in values
        )
        return [value if is_named == is_of_valid else None for value, is_named in zip(values, named, strict=True)]

    def _as_shown(self, vector: RObject) -> list[Any]:
        classes, values = self._attribute(vector, "class"), self._without_missing(vector)
        if "factor" in classes:
            levels = dict(enumerate(self._attribute(vector, "levels"), 1))
            return [None if code is None else levels[code] for code in values]
        if "Date" in classes:
            return [moment(value, _1970, DAY) for value in values]
        if "POSIXct" in classes:
            return _moments(values, next(iter(self._attribute(vector, "tzone")), None))
        if "integer64" in classes:
            whole = np.asarray(vector.value, np.float64).view(np.int64).tolist()
            return [None if value == _NO_INTEGER64 else str(value) for value in whole]
        if "Period" in classes:
            parts = (np.array(self._attribute(vector, part), np.float64) * each for part, each in _PERIOD.items())
            return list(sum(parts, np.array(values, np.float64)).tolist())
        if {"yearmon", "yearqtr"} & set(classes):
            # As numbers they would pass for the numbers of days.
            return [value if value is None or np.isnan(value) else f"year {value:.2f}" for value in values]
        return values

    def _values(self, vector: RObject) -> list[Any]:
        if vector.info.type == RObjectType.STR:
            return [self._text(each) for each in vector.value]
        return list(vector.value.tolist()) if vector.info.type in _VECTORS else []

    def _text(self, text: RObject) -> str | None:
        raw: bytes | None = text.value
        if raw is None:
            return None
        declared = "utf-8" if text.info.gp & int(CharFlags.UTF8) else self._encoding
        try:
            return raw.decode("cp1252" if text.info.gp & int(CharFlags.LATIN1) else declared)
        except (UnicodeError, LookupError):
            return raw.decode("cp1252", "replace")

    def _tagged(self, pairs: RObject | None) -> dict[str | None, RObject]:
        items = {}
        while pairs is not None and pairs.info.type == RObjectType.LIST:
            items[self._text(_resolved(pairs.tag).value) if pairs.tag else None] = pairs.value[0]
            pairs = pairs.value[1]
        return items

    def _named(self, items: RObject | None) -> dict[str | None, RObject]:
        return {} if items is None else dict(zip(self._attribute(items, "names"), items.value or (), strict=False))

    def _attribute(self, thing: RObject, name: str) -> list[Any]:
        found = self._tagged(thing.attributes).get(name)
        return [] if found is None else self._values(found)

    def _column_names(self, matrix: RObject) -> list[Any]:
        names = self._tagged(matrix.attributes).get("dimnames")
        return self._values(names.value[1]) if names is not None and len(names.value) == 2 else []


def _moments(seconds: list[Any], zone: str | None) -> list[Any]:
    if zone in zoneinfo.available_timezones():
        return [moment(value, _1970, 1, zoneinfo.ZoneInfo(zone or "")) for value in seconds]
    known = np.array(seconds, np.float64)
    # With no zone stored, one time of day (two, with summer time) is midnight somewhere, and stands for a date.
    if len(np.unique(known[np.isfinite(known)] % DAY)) <= 2:
        seconds = (np.round((known + 3600) / DAY) * DAY).tolist()
    return [moment(value, _1970, 1) for value in seconds]
