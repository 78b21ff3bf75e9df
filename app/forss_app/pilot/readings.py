"""What the answers so far make of the files, so that a wrong guess or a misread column is seen before any result."""

import hashlib
from copy import deepcopy
from dataclasses import dataclass, field, replace

from forss import DesignError
from forss.pilot import ColumnMap
from forss.pilot.inspection import Budget, OutOfTime, Remarks, enrolled, gather
from forss_app.pilot.answers import EndpointAnswers
from forss_app.pilot.mapping import FormWording, Mapping
from forss_app.pilot.tasks import Task
from forss_app.report.blocks import Section
from forss_app.report.pilot.data import file_lines, patients_in_words, readings_section

# What bears on the comparison or the draft, and not on how a cell is read.
_NOT_READ = {"name", "better", "threshold", "terminal", "assessed_at", "distribution"}


@dataclass
class Readings:
    patients: str = ""
    rows: list[str] = field(default_factory=list)
    endpoints: Section | None = None
    warnings: list[str] = field(default_factory=list)
    # What stands in the way of the rest.
    obstacle: str = ""


def fingerprint(mapping: Mapping) -> str:
    """The same for answers that read the files alike. A result waits until that reading has been shown."""
    columns = _ready_part(mapping)[0].column_map()
    read = columns.model_dump_json(exclude={"endpoints": {"__all__": _NOT_READ}}) if columns else ""
    return hashlib.sha256(read.encode()).hexdigest()[:16]


def readings(mapping: Mapping, seconds: float) -> Readings:
    part, wanting = _ready_part(mapping)
    try:
        with Budget(time_budget=seconds).in_force():
            found = _read(part, with_endpoints=True) if part.answers.endpoints else Readings()
            if not found.patients:
                # The patients can be counted before the endpoints are settled.
                columns = [each.column for each in mapping.answers.endpoints if each.column] or mapping.data.names[:1]
                alone = replace(
                    part.answers, endpoints=[EndpointAnswers(column=c, better="higher") for c in columns[:1]]
                )
                found.patients = _read(replace(part, answers=alone), with_endpoints=False).patients
    except OutOfTime:
        return Readings(obstacle="The file is too large to count while you answer; the summary will count it")
    return replace(found, obstacle=found.obstacle or wanting)


def _ready_part(mapping: Mapping) -> tuple[Mapping, str]:
    """The mapping of those endpoints that can be read already, and what the first of the others lacks."""
    answers = deepcopy(mapping.answers)
    answers.levels, answers.follow_up, answers.stratification = [], "", ""
    answers.covariates = list(filter(None, answers.covariates))
    if not (answers.treatment and answers.control):
        answers.arm_column = ""
    for each in answers.endpoints:
        each.better, each.terminal = "higher", "yes" if each.terminal == "yes" else "no"
        each.levels = list(filter(None, each.levels))
        if mapping.task.design and not each.levels:
            # The design may give the order, and the patients in each category can be counted in any.
            each.levels = mapping.data.labels_to_ask(each)
        each.threshold = each.assessed_at = each.distribution = ""
    errors = Mapping(answers, Task(), mapping.data).form.reading.errors
    faults = {error.name.partition("-")[0]: error.message for error in reversed(errors) if error.name}
    wanting = [faults.get(f"e{index}") for index in range(len(answers.endpoints))]
    ready = [each for each, fault in zip(answers.endpoints, wanting, strict=True) if not fault]
    return Mapping(replace(answers, endpoints=ready), Task(), mapping.data), next(filter(None, wanting), "")


def _read(part: Mapping, *, with_endpoints: bool) -> Readings:
    remarks = Remarks(FormWording())
    try:
        if columns := part.column_map():
            return _described(part, columns, remarks, with_endpoints)
    except DesignError as error:
        part.refuse(error.problems)
    return Readings(obstacle=part.form.summary[0][1])


def _described(part: Mapping, columns: ColumnMap, remarks: Remarks, with_endpoints: bool) -> Readings:
    patients = (gather if with_endpoints else enrolled)(part.data.tables, columns, remarks)
    treated = None if patients.treated is None else int(patients.treated.sum())
    read = readings_section([each.summary() for each in patients.endpoints], columns.unit) if with_endpoints else None
    warnings = list(dict.fromkeys(remarks.warnings))
    return Readings(
        patients_in_words(patients.size, treated), file_lines(patients.files, patients.size), read, warnings
    )
