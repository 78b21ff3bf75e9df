"""Patients as a given design has them: its endpoints, visits, categories, strata and covariates, in its order."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from forss.design import Design, Endpoint, Ordinal, ResolvedLevel, TimeToEvent, VisitEndpoint
from forss.pilot.column_map import ColumnMap
from forss.pilot.errors import PilotError, Remarks, listed, quoted
from forss.pilot.patients.arms import Strata
from forss.pilot.patients.baseline import CovariateValues
from forss.pilot.patients.gathering import Patients, gather
from forss.pilot.patients.measurements import Measurements
from forss.pilot.tables.cells import key_of, name_key
from forss.pilot.tables.dates import days_in
from forss.pilot.tables.reading import Data, read_tables
from forss.problems import Path, Wording

# Week 24 may be called month 6.
_SAME_VISIT = 0.1


def read_patients(
    data: Data, columns: ColumnMap, design: Design, wording: Wording | None = None, *, under_way: bool = False
) -> tuple[Patients, Remarks]:
    """For the analysis that the design plans, so whatever that needs and the map lacks is refused."""
    remarks = Remarks(wording or Wording())
    columns = columns.model_copy(update={"time_unit": columns.unit or design.time_unit})
    patients = gather(read_tables(data, columns, columns.expected), columns, remarks, strict=True, under_way=under_way)
    patients = as_planned(patients, columns, design, remarks)
    endpoints = []
    for endpoint, read, place in zip(design.endpoints, patients.endpoints, positions_in(columns, design), strict=True):
        path, scaled = ("columns", "endpoints", place), on_scale_of(endpoint, read)
        if scaled is None:
            message = f"must be the design's categories of {quoted(endpoint.name)}, lowest first"
            raise PilotError(f"{message}; the data have {listed(read.labels, 20)}", (*path, "levels"))
        endpoints.append(_at_visits_of(endpoint, scaled, path))
    for level in design.levels:
        count, path = endpoints[level.endpoint], ("columns", "endpoints", positions_in(columns, design)[level.endpoint])
        if level.compare and count.event_times is None:
            _check_totals_will_do(level, count, design, path, remarks)
    strata, covariates = _strata_of(design, patients, columns), _covariates_of(design, patients)
    return replace(patients, endpoints=endpoints, strata=strata, covariates=covariates), remarks


def as_planned(patients: Patients, columns: ColumnMap, design: Design, remarks: Remarks) -> Patients:
    """With the design's endpoints in its order, and its unit of time, terminal events and times of visits."""
    factor = (columns.days_in_unit or 0) / (days_in(design.time_unit) or math.inf) or 1.0
    if factor != 1:
        remarks.notes.append(f"Times were converted from {columns.unit} to the design’s {design.time_unit}.")
    endpoints = []
    for endpoint, position in zip(design.endpoints, positions_in(columns, design), strict=True):
        read = patients.endpoints[position].rescaled(factor)
        planned: dict[str, Any] = {"name": endpoint.name}
        if isinstance(endpoint, TimeToEvent):
            planned["terminal"] = endpoint.terminal
        if isinstance(endpoint, VisitEndpoint):
            planned["assessed_at"] = due = endpoint.assessed_at or design.follow_up
            if due and not math.isclose(given := read.columns.assessed_at or due, due, rel_tol=_SAME_VISIT):
                message = f"The map has {endpoint.name} at {given:.4g}, but the design’s visit is at {due:g}"
                remarks.warnings.append(f"{message}. The values were taken for those of the design’s visit.")
        endpoints.append(replace(read, columns=read.columns.model_copy(update=planned)))
    entry = None if patients.entry is None else patients.entry * factor
    days = days_in(design.time_unit) or patients.days_in_unit
    return replace(patients, endpoints=endpoints, entry=entry, days_in_unit=days)


def positions_in(columns: ColumnMap, design: Design) -> list[int]:
    """For each of the design's endpoints, its place in the map: by name, or in order if no name is out of place."""
    mapped = [name_key(endpoint.name) for endpoint in columns.endpoints]
    planned = [name_key(endpoint.name) for endpoint in design.endpoints]
    positions = list(range(len(planned)))
    if len(set(planned)) == len(planned) and set(planned) <= set(mapped):
        positions = [mapped.index(name) for name in planned]
    elif len(mapped) != len(planned) or any(a != b and a in planned for a, b in zip(mapped, planned, strict=True)):
        names = [quoted(endpoint.name) for endpoint in design.endpoints]
        absent = listed(name for name, key in zip(names, planned, strict=True) if key not in mapped)
        message = f"must have the design's endpoints: {listed(names, len(names))}"
        raise PilotError(message + (absent and f"; there is no column for {absent}"), ("columns", "endpoints"))
    for endpoint, position in zip(design.endpoints, positions, strict=True):
        # A different direction means a reversed coding, which would reverse the sign of a concordance.
        for key in ("type", "better"):
            if getattr(endpoint, key) != getattr(columns.endpoints[position], key):
                message = f"must be {getattr(endpoint, key)}, as for {quoted(endpoint.name)} in the design"
                raise PilotError(message, ("columns", "endpoints", position, key))
    return positions


def on_scale_of(endpoint: Endpoint, read: Measurements) -> Measurements | None:
    """With all of the design's categories, of which the data may lack some. None if they cannot be placed."""
    if not isinstance(endpoint, Ordinal):
        return read
    count, seen = endpoint.category_count, read.categories
    if len(seen) == count:
        return read
    firsts = [first for first in (0, 1) if set(seen) <= set(range(first, first + count))]
    if read.columns.levels or (seen and len(firsts) != 1):
        return None
    scale = range(firsts[0], firsts[0] + count)
    return replace(read, categories=list(map(float, scale)), labels=list(map(str, scale)))


def _check_totals_will_do(
    level: ResolvedLevel, count: Measurements, design: Design, path: Path, remarks: Remarks
) -> None:
    name = quoted(count.columns.name)
    if level.needs_event_times:
        message = f"must give the times of the events of {name}, for the level {quoted(level.name)}"
        raise PilotError(message, path, "give a row or a column for each event", "needs_event_times")
    if level.compare == "rate" and count.observed_until is None:
        raise PilotError(f"is required, as the design compares {name} by its rate", (*path, "follow_up_column"))
    if level.compare == "count" and design.observation_varies:
        remarks.warnings.append(
            f"The design compares {name} over the time that a pair shares, but the map gives no times of events. "
            "Totals were compared, which favours patients who were followed for less time."
        )


def _at_visits_of(endpoint: Endpoint, read: Measurements, path: Path) -> Measurements:
    earlier = []
    for due in (visit.at for visit in endpoint.earlier_visits) if isinstance(endpoint, VisitEndpoint) else ():
        time, values = min(read.earlier, key=lambda visit: abs(visit[0] - due), default=(math.inf, read.values))
        if not math.isclose(time, due, rel_tol=_SAME_VISIT):
            message = f"must have the design's visits of {quoted(endpoint.name)}; there is none at {due:g}"
            raise PilotError(message, (*path, "earlier_visits"))
        earlier.append((due, values))
    return replace(read, earlier=earlier)


def _strata_of(design: Design, patients: Patients, columns: ColumnMap) -> Strata | None:
    if not design.strata:
        if patients.strata and len(patients.strata.labels) > 1:
            found = listed(map(quoted, patients.strata.labels))
            raise PilotError(f"has strata that the design lacks: {found}", ("columns", "stratum"), "leave it out")
        return None
    labels = [stratum.label for stratum in design.strata]
    if patients.strata is None or columns.stratum is None:
        if design.is_stratified and len(labels) > 1:
            raise PilotError("is required, as the design forms pairs within strata", ("columns", "stratum"))
        return None
    places = [_place_among(label, labels, columns.stratum.column) for label in patients.strata.labels]
    if unknown := [quoted(label) for label, place in zip(patients.strata.labels, places, strict=True) if place is None]:
        message = f"has strata that the design lacks: {listed(unknown)}; the design has {listed(map(quoted, labels))}"
        raise PilotError(message, ("columns", "stratum"))
    return Strata(labels, np.array(places, np.int64)[patients.strata.of_patient])


def _place_among(label: str, labels: Sequence[str], column: str) -> int | None:
    """A bare code is read with its column's name before it, and the design may have it either way."""
    keys, key, prefix = list(map(key_of, labels)), key_of(label), key_of(column) + " "
    return next((keys.index(each) for each in (key, key.removeprefix(prefix), prefix + key) if each in keys), None)


def _covariates_of(design: Design, patients: Patients) -> list[CovariateValues]:
    mapped = {name_key(each.name): each for each in patients.covariates}
    names = [each.name for each in design.covariates or []]
    if absent := [quoted(name) for name in names if name_key(name) not in mapped]:
        raise PilotError(f"must have a column for the design's {listed(absent)}", ("columns", "covariates"))
    return [mapped[name_key(name)] for name in names]
