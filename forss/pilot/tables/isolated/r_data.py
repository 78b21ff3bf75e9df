"""The data frames in R's .rds and .rda files. They are only parsed: nothing in them is run."""

import datetime
import warnings
import zoneinfo
from collections.abc import Iterator
from typing import Any

import numpy as np
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObject, RObjectType, parse_data

from .common import DAY, Limits, Refusal, Sheet, data_set, moment

_1970 = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
_VECTORS = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.STR)
_NO_INTEGER64 = -(2**63)


def read_r(data: bytes, encoding: str | None, limits: Limits) -> list[Sheet]:
    expanded = 0

    def bounded(name: bytes) -> Any:
        def expand(state: RObject) -> Any:
            # R stores 1:n as three numbers, whatever n is.
            nonlocal expanded
            limits.check(int(state.value[0]), 1)
            if (expanded := expanded + int(state.value[0])) > limits.cells:
                raise Refusal("cells")
            return DEFAULT_ALTREP_MAP[name](state)

        return expand

    sequences = {name: bounded(name) for name in (b"compact_intseq", b"compact_realseq")}
    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = parse_data(data, altrep_constructor_dict={**DEFAULT_ALTREP_MAP, **sequences})
    except (NotImplementedError, ValueError, KeyError, RecursionError) as error:
        is_cut_short = isinstance(error, ValueError) and "RObjectType" not in str(error)
        raise Refusal("damaged" if is_cut_short else "unknown_object") from None
    reader = _Reader(encoding or parsed.extra.encoding or "utf-8", limits)
    if sheets := list(reader.tables(parsed.object, None)):
        return sheets
    raise Refusal("no_table")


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
        columns: list[tuple[str, list[Any] | None]] = []
        labels = {}
        for title, vector in vectors:
            if vector.info.type not in _VECTORS:
                columns.append((title or "", None))
            elif len(shape := self._attribute(vector, "dim")) > 1 and not (title and shape[1:] == [1]):
                # A matrix, such as the time and status of a Surv. What scale() leaves has one column, and is shown so.
                values, rows = self._values(vector), shape[0]
                self._limits.check(rows, shape[1])
                for index, part in enumerate(self._column_names(vector) or range(1, shape[1] + 1)):
                    columns.append((f"{title}.{part}".lstrip("."), values[index * rows : (index + 1) * rows]))
            else:
                self._limits.check(len(vector.value), len(vectors))
                columns.append((title or "", self._as_shown(vector)))
                if codes := self._tagged(vector.attributes).get("labels"):
                    labels[title] = dict(zip(self._values(codes), self._attribute(codes, "names"), strict=False))
        rows = max((len(values) for _, values in columns if values), default=0)
        filled = [["(a list)"] * rows if values is None else values for _, values in columns]
        return data_set(name, [title for title, _ in columns], filled, labels)

    def _as_shown(self, vector: RObject) -> list[Any]:
        classes, values = self._attribute(vector, "class"), self._values(vector)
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
        gaps = self._attribute(vector, "na_values")
        return [None if value in gaps else value for value in values] if gaps else values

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
