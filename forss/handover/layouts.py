"""A simulated trial as tables, each layout with the column map that reads it."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

from forss.design import Count, Design, Endpoint, Ordinal, TimeToEvent, VisitEndpoint
from forss.handover.trial import Patient

Row: TypeAlias = dict[str, object]
_ARMS = {True: "Treatment", False: "Control"}
_LONGEST_NAME = 24


class Tables(NamedTuple):
    rows: dict[str, list[Row]]  # By the name of the file, without its ending.
    columns: dict[str, Any]


def _plain_names(names: Sequence[str], taken: Sequence[str]) -> list[str]:
    """Letters, digits and underscores only, so that any program takes them. None starts as another does."""
    found = list(taken)
    for place, name in enumerate(names, start=1):
        letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
        plain = "_".join(re.findall("[a-z0-9]+", letters))[:_LONGEST_NAME].rstrip("_")
        is_free = plain[:1].isalpha() and not any(plain.startswith(each) or each.startswith(plain) for each in found)
        found.append(plain if is_free and not re.match(r"v\d", plain) else f"v{place}_{plain}".rstrip("_"))
    return found[len(taken) :]


def _identifier(number: int) -> str:
    return f"SYN-{number:04}"


def _general(design: Design, patient: str, arm: str, stratum: str, entry: str, covariates: list[str]) -> dict[str, Any]:
    """The keys of a map that do not depend on the layout. The hierarchy is for `forss pilot`."""
    data = design.to_dict()
    columns = {
        "notes": "For synthetic patients, simulated by FORSS. No real person is in them.",
        "patient": patient,
        "arm": {"column": arm, "treatment": _ARMS[True], "control": _ARMS[False]},
        **{key: data[key] for key in ("follow_up", "time_unit", "hierarchy") if data.get(key)},
    }
    if design.strata:
        columns |= {"stratum": {"column": stratum}, "stratification": design.trial.stratification}
    if design.accrual:
        columns["entry_column"] = entry
    if covariates:
        named = zip(design.covariates or [], covariates, strict=True)
        columns["covariates"] = [{"name": each.name, "column": column} for each, column in named]
    return columns


def _described(endpoint: Endpoint) -> dict[str, Any]:
    keys: dict[str, Any] = {"name": endpoint.name, "type": endpoint.type, "better": endpoint.better}
    if endpoint.threshold:
        keys["threshold"] = endpoint.threshold
    if isinstance(endpoint, TimeToEvent) and endpoint.terminal:
        keys["terminal"] = True
    if isinstance(endpoint, VisitEndpoint) and endpoint.assessed_at:
        keys["assessed_at"] = endpoint.assessed_at
    if isinstance(endpoint, Ordinal):
        keys["levels"] = [str(category) for category in range(1, endpoint.category_count + 1)]
    return keys


def row_per_patient(design: Design, patients: list[Patient]) -> Tables:
    taken = ("id", "data", "arm", "stratum", "entered", "followed")
    names = _plain_names([each.name for each in (*design.endpoints, *(design.covariates or []))], taken)
    covariates, endpoints = names[len(design.endpoints) :], []
    rows: list[Row] = [
        {"id": _identifier(number), "data": "synthetic", "arm": _ARMS[patient.is_treated]}
        | ({"stratum": patient.stratum} if design.strata else {})
        | ({"entered": patient.entry} if design.accrual else {})
        | ({"followed": patient.followed} if design.follow_up else {})
        | dict(zip(covariates, patient.covariates, strict=True))
        for number, patient in enumerate(patients, start=1)
    ]
    for place, (endpoint, name) in enumerate(zip(design.endpoints, names, strict=False)):
        own, keys = [patient.endpoints[place] for patient in patients], _described(endpoint) | {"column": name}
        cells: dict[str, Sequence[object]] = {name: [each.values[-1] for each in own]}
        if isinstance(endpoint, TimeToEvent):
            cells = {f"{name}_time": cells[name], f"{name}_event": [int(each.is_event) for each in own]}
            keys |= {"column": f"{name}_time", "event_column": f"{name}_event"}
        elif isinstance(endpoint, VisitEndpoint) and endpoint.earlier_visits:
            visits = {f"{name}_visit_{index + 1}": index for index in range(len(endpoint.earlier_visits))}
            cells = {column: [each.values[index] for each in own] for column, index in visits.items()}
            keys["column"] = f"{name}_visit_{len(visits) + 1}"
            cells[keys["column"]] = [each.values[-1] for each in own]
            keys["earlier_visits"] = [{"at": endpoint.earlier_visits[i].at, "column": c} for c, i in visits.items()]
        elif isinstance(endpoint, Count) and design.follow_up:
            keys["follow_up_column"] = "followed"
            if own[0].event_times is not None:
                times = [each.event_times or [] for each in own]
                events = {f"{name}_time_{index + 1}": index for index in range(max(1, *map(len, times)))}
                cells |= {c: [each[i] if i < len(each) else None for each in times] for c, i in events.items()}
                keys["event_time_columns"] = list(events)
        for column, values in cells.items():
            for row, value in zip(rows, values, strict=True):
                row[column] = value
        endpoints.append(keys)
    return Tables(
        {"trial": rows}, _general(design, "id", "arm", "stratum", "entered", covariates) | {"endpoints": endpoints}
    )


def adam(design: Design, patients: list[Patient]) -> Tables:
    """Patients in ADSL, times to event in ADTTE, recurrent events in ADRE, and all else in ADEFF."""
    covariates = [f"COVAR{number}" for number in range(1, len(design.covariates or []) + 1)]
    people: list[Row] = [{"STUDYID": "SYNTHETIC", "USUBJID": _identifier(n + 1)} for n in range(len(patients))]
    tables: dict[str, list[Row]] = {
        "adsl": [
            who
            | {"TRT01P": _ARMS[patient.is_treated], "ITTFL": "Y"}
            | ({"STRAT1R": patient.stratum} if design.strata else {})
            | ({"ENTRYTM": patient.entry} if design.accrual else {})
            | dict(zip(covariates, patient.covariates, strict=True))
            for who, patient in zip(people, patients, strict=True)
        ]
    }
    endpoints = []
    for place, endpoint in enumerate(design.endpoints):
        code = {"PARAMCD": f"EP{place + 1}"}
        keys, table = _described(endpoint) | {"column": "AVAL", "where": code}, "adeff"
        visits = [*(f"Visit {n + 1}" for n in range(len(patients[0].endpoints[place].values) - 1)), "Last visit"]
        if isinstance(endpoint, TimeToEvent):
            keys, table = keys | {"censor_column": "CNSR"}, "adtte"
        elif patients[0].endpoints[place].event_times is not None:
            keys, table = keys | {"event_column": "CNSR", "event_values": [0]}, "adre"
        elif isinstance(endpoint, VisitEndpoint) and endpoint.earlier_visits:
            earlier = zip(endpoint.earlier_visits, visits, strict=False)
            keys["earlier_visits"] = [{"at": visit.at, "where": code | {"AVISIT": name}} for visit, name in earlier]
            keys["where"] = code | {"AVISIT": visits[-1]}
        for who, patient in zip(people, patients, strict=True):
            own = patient.endpoints[place]
            rows: list[Row] = [{"AVISIT": name, "AVAL": value} for name, value in zip(visits, own.values, strict=True)]
            if table == "adtte":
                rows = [{"AVAL": own.values[0], "CNSR": int(not own.is_event)}]
            elif table == "adre":
                rows = [{"AVAL": time, "CNSR": 0} for time in own.event_times or []]
                rows.append({"AVAL": patient.followed, "CNSR": 1})
            tables.setdefault(table, []).extend(who | code | {"PARAM": endpoint.name} | row for row in rows)
        endpoints.append(keys)
    general = _general(design, "USUBJID", "TRT01P", "STRAT1R", "ENTRYTM", covariates)
    return Tables(tables, general | {"where": {"ITTFL": "Y"}, "endpoints": endpoints})
