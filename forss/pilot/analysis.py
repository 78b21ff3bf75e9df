"""The win statistics of the patients, on the levels and within the strata that the map gives."""

from collections.abc import Sequence

import numpy as np

from forss.analysis import observed
from forss.pilot.column_map import ColumnMap
from forss.pilot.errors import PilotError, Remarks, listed, quoted
from forss.pilot.patients.gathering import Patients
from forss.pilot.records import StratumData


def strata_of(patients: Patients) -> list[StratumData]:
    if patients.strata is None:
        return []
    labels, of_patient = patients.strata
    sizes, treated = np.bincount(of_patient, minlength=len(labels)).tolist(), [None] * len(labels)
    if patients.treated is not None:
        treated = np.bincount(of_patient[patients.treated], minlength=len(labels)).tolist()
    return [
        StratumData(label=label, patients=size, n_treatment=n_treatment)
        for label, size, n_treatment in zip(labels, sizes, treated, strict=True)
    ]


def observed_analysis(
    patients: Patients, columns: ColumnMap, remarks: Remarks
) -> tuple[observed.Analysis | None, int | None]:
    """With the number of pairs compared. Neither exists without arms."""
    _explain_counts(patients, remarks)
    _explain_cuts(patients, columns, remarks)
    if patients.treated is None:
        return None, None
    pairs = int(patients.treated.sum()) * int((~patients.treated).sum())
    if patients.strata and columns.stratification != "none":
        pairs = _pairs_within(strata_of(patients), remarks)
    analysis = observed.analyse(
        [each.for_comparison() for each in patients.endpoints],
        patients.treated,
        levels=columns.levels,
        strata=patients.strata.of_patient if patients.strata else None,
        stratification=columns.stratification,
    )
    return analysis, pairs


def _pairs_within(strata: Sequence[StratumData], remarks: Remarks) -> int:
    pairs = {each.label: (each.n_treatment or 0) * (each.patients - (each.n_treatment or 0)) for each in strata}
    if not any(pairs.values()):
        raise PilotError("has no stratum with patients of both arms, so no pair can be formed", ("columns", "stratum"))
    if lone := [quoted(label) for label, count in pairs.items() if not count]:
        remarks.warnings.append(f"Patients are in no pair where their stratum has only one arm: {listed(lone)}.")
    return sum(pairs.values())


def _explain_counts(patients: Patients, remarks: Remarks) -> None:
    remarks.notes += [
        f"Without event times, {each.columns.name} can be compared only as a total: "
        "a patient who was followed for less time had less time in which to have events."
        if each.event_times is None
        else f"{each.columns.name} is compared over the time that a pair shares, but its concordances use totals."
        for each in patients.endpoints
        if each.columns.type == "count"
    ]


def _explain_cuts(patients: Patients, columns: ColumnMap, remarks: Remarks) -> None:
    """A scale that starts at 0 has its third category at 2."""
    for place, level in enumerate(columns.levels):
        labels = patients.endpoints[level.endpoint].labels
        if level.cut is None or not labels:
            continue
        if level.cut % 1 or not 2 <= level.cut <= len(labels):
            message = (
                f"must be the number of a category, from 2 to {len(labels)}, counting from 1: {listed(labels, 20)}"
            )
            raise PilotError(message, ("columns", "hierarchy", place, "cut"))
        label = labels[int(level.cut) - 1]
        said = f"Categories count from 1, so the cut of level {place + 1}, {level.cut:g}, is {quoted(label)} or above."
        (remarks.warnings if label.isdecimal() and int(label) != level.cut else remarks.notes).append(said)
