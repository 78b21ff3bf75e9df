"""The mapping form: the questions about the files as a whole, and those about each endpoint in their places."""

import re
from dataclasses import replace
from typing import Any

from forss import Design
from forss.pilot.inspection import CODE_PAGES, DAYS_IN
from forss_app.forms.questions import CHECKBOX, SELECT, STACKED, TEXT, WHOLE, Kind, Option, options
from forss_app.forms.units import time_in
from forss_app.pilot.answers import Answers
from forss_app.pilot.asking import READINGS, FileForm
from forss_app.pilot.endpoint_questions import ask_endpoint, ask_level
from forss_app.pilot.lookup import Lookup, describe
from forss_app.pilot.tasks import Task

_CODES = Kind("text", lambda text: [code.strip() for code in re.split(r";|, ", text) if code.strip()])
_DECIMALS = {"": "As the numbers show", ".": "Point: 1,234.5", ",": "Comma: 1.234,5"}
_DATE_ORDERS = {
    "": "As the dates show",
    "dmy": "Day first: 31/03/2024",
    "mdy": "Month first: 03/31/2024",
    "ymd": "Year first: 24/03/31",
}
_PAIRS = {
    "": "Within strata, weighted by patients",
    "pairs": "Within strata, each pair counting alike",
    "none": "All, whatever the stratum",
}
_REFIT = [
    Option("all", "Event rates, spreads, dropout and the dependence", "The effects stay as planned."),
    Option("dependence", "Only the dependence between endpoints"),
]


def mapping_form(answers: Answers, data: Lookup, task: Task) -> FileForm:
    """Until the files have been read, it asks only how to read them."""
    form = FileForm(answers, data)
    _ask_reading(form, answers)
    if not data.tables:
        return form
    if not task.is_blinded:
        _ask_arms(form, answers, task)
    _ask_patients(form, answers)
    time = time_in(answers.time_unit or None)
    for index, endpoint in enumerate(answers.endpoints):
        ask_endpoint(form, endpoint, index, time, is_planned=task.design is not None)
    form.prefix, form.path = "", ()
    if task.design:
        _ask_for_plan(form, answers, task, task.design)
    else:
        _ask_for_draft(form, answers, time)
    return form


def _ask_reading(form: FileForm, answers: Answers) -> None:
    data = form.data
    form.group = "reading"

    def choose(key: str, label: str, labels: dict[str, str]) -> None:
        form.ask(key, label, SELECT, options=options(labels), optional=True)

    if data.sheets:
        otherwise = "All with the identifier" if answers.patient else "The longest"
        choose("sheet", "Sheet", {"": otherwise} | {sheet: sheet for sheet in data.sheets})
    elif not data.tables:
        form.ask("sheet", "Sheet", TEXT, hint="For a workbook.", optional=True)
    form.ask("header_row", "Row with the column names", WHOLE, optional=True)
    choose("decimal", "Decimal mark", _DECIMALS)
    choose("date_order", "Order of dates", _DATE_ORDERS)
    choose("encoding", "Encoding, if not Unicode", {"": "Not set"} | CODE_PAGES)
    hint = "Such as -99; UNK. Blank, NA and a full stop always count."
    form.ask("missing_values", "Codes for missing values", _CODES, hint=hint, optional=True)
    form.refreshes |= dict.fromkeys(("decimal", "date_order", "missing_values") if data.tables else (), READINGS)


def _ask_arms(form: FileForm, answers: Answers, task: Task) -> None:
    form.place("arm", "arm-values")
    none = "None: the data are pooled" if task.design is None else ""
    hint = describe(form.data.column(answers.arm_column))
    if not (
        column := form.column("arm.column", "Arm column", none, name="arm_column", if_empty="Choose the arm column")
    ):
        return
    form.place("arm-values", "arm-values")
    labels = form.data.labels(column)
    for arm, details in (("treatment", {"hint": hint}), ("control", dict[str, Any]())):
        wanted = f"Choose the value that marks the {arm} arm"
        form.pick(f"arm.{arm}", f"{arm.capitalize()} arm", labels, name=arm, if_empty=wanted, **details)
    if len(files := form.data.files_with(column)) > 1:
        form.pick("arm.file", "From the file", files, "Whichever has it", name="arm_file")
    if len(labels) > 2:
        others = [label for label in labels if label not in (answers.treatment, answers.control)]
        hint = "Any other arm is left out too, with a warning."
        form.tick("arm.exclude", "Arms to leave out", others, answers.exclude, name="exclude", hint=hint, optional=True)


def _ask_patients(form: FileForm, answers: Answers) -> None:
    form.place("patient-details", "patient-details")
    hint = "It joins the files, and gathers a patient’s rows."
    identifier = replace(SELECT, read=lambda name: [each for each in (answers.patient_within, name) if each])
    if form.column("patient", "Identifier", "None: each row is a patient", kind=identifier, hint=hint):
        label, hint = "Identifiers restart in each", "Such as a site or an arm."
        form.column("patient_within", label, "They do not restart", hint=hint, path=None)
    else:
        hint = "Even if a column seems to repeat them."
        form.live("row_per_patient", "Every row is another patient", CHECKBOX, hint=hint)
    form.rows(answers)


def _ask_stratum(form: FileForm, answers: Answers, none: str) -> str:
    form.place("strata", "strata")
    details: dict[str, Any] = {"hint": describe(form.data.column(answers.stratum_column)), "name": "stratum_column"}
    column = form.column("stratum.column", "Stratum column", none, if_empty="Choose the column of strata", **details)
    if len(files := form.data.files_with(column)) > 1:
        form.pick("stratum.file", "From the file", files, "Whichever has it", name="stratum_file")
    return column


def _ask_for_draft(form: FileForm, answers: Answers, time: Kind) -> None:
    form.place("settings")
    hint = "Such as days or months. Dates are converted to it."
    form.live("time_unit", "Unit of the times in the file", TEXT, hint=hint, optional=True)
    hint = "In the same unit. By default, the median follow-up in the data."
    form.ask("follow_up", "Follow-up of the planned trial", time, hint=hint, optional=True)
    if _ask_stratum(form, answers, "None"):
        hint = "The first is Mantel and Haenszel’s weighting."
        form.ask("stratification", "Pairs", SELECT, options=options(_PAIRS), hint=hint, optional=True)
    form.place("covariates")
    mapped = [{"name": name, "column": name} for name in answers.covariates if name in form.data.names]
    details: dict[str, Any] = {"path": None, "implies": {("covariates",): mapped}, "optional": True}
    form.tick("covariates", "Columns measured at baseline", form.data.names, answers.covariates, **details)
    for index in range(len(answers.levels)):
        ask_level(form, index, answers.endpoints, time)


def _ask_for_plan(form: FileForm, answers: Answers, task: Task, design: Design) -> None:
    form.place("settings")
    timed = [each for each in answers.endpoints if each.type in ("time_to_event", "count")]
    if any(each.type == "time_to_event" or each.follow_up_column or each.counts != "total" for each in timed):
        units = dict.fromkeys(filter(None, [design.time_unit, *(f"{unit}s" for unit in DAYS_IN)]))
        hint = f"The design’s are in {design.time_unit}." if design.time_unit else "It must be the design’s."
        none, wanted = "" if design.time_unit else "Not named", "Choose the unit of the times in the file"
        form.pick("time_unit", "Unit of the times in the file", units, none, hint=hint, if_empty=wanted)
    given = dict(enumerate(answers.covariates))
    for place, covariate in enumerate(design.covariates or ()):
        path, wanted = ("covariates", place), f"Choose the column that holds {covariate.name}"
        details: dict[str, Any] = {"path": (*path, "column"), "implies": {(*path, "name"): covariate.name}}
        label, none = f"Column of {covariate.name}", "None: keep as planned" if task.is_blinded else ""
        form.column(f"covariates.{place}", label, none, default=given.get(place, ""), if_empty=wanted, **details)
    if design.strata:
        _ask_stratum(form, answers, "None" if design.trial.stratification == "none" else "")
    form.place("task")
    if task.is_blinded:
        form.ask("refit", "What to refit to the data", STACKED, options=_REFIT, default="all", path=("task", "refit"))
