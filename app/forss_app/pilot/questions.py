"""The mapping form: the questions about the files as a whole, and those about each endpoint in their places."""

import re
from dataclasses import replace
from typing import Any

from forss.pilot.inspection import CODE_PAGES
from forss_app.forms.questions import CHECKBOX, SELECT, TEXT, WHOLE, Kind, options
from forss_app.forms.units import time_in
from forss_app.pilot.answers import Answers
from forss_app.pilot.asking import READINGS, FileForm
from forss_app.pilot.endpoint_questions import ask_endpoint, ask_level
from forss_app.pilot.lookup import Lookup, describe
from forss_app.pilot.plan_questions import ask_earlier_visits, ask_for_plan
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
        planned = task.design.endpoints[index] if task.design else None
        ask_endpoint(form, endpoint, index, time, planned)
        if task.design and task.kind == "analyse":
            ask_earlier_visits(form, endpoint, task.design, index, answers.time_unit)
    form.prefix, form.path = "", ()
    if task.design:
        ask_for_plan(form, answers, task, task.design)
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
    form.which_file("arm.file", column, name="arm_file")
    if len(labels) > 2:
        others = [label for label in labels if label not in (answers.treatment, answers.control)]
        hint = "Tick every other arm." if task.design else "Any other arm is left out too, with a warning."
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


def _ask_for_draft(form: FileForm, answers: Answers, time: Kind) -> None:
    form.place("settings")
    hint = "Such as days or months. Dates are converted to it."
    form.live("time_unit", "Unit of the times in the file", TEXT, hint=hint, optional=True)
    hint = "In the same unit. By default, the median follow-up in the data."
    form.ask("follow_up", "Follow-up of the planned trial", time, hint=hint, optional=True)
    if form.stratum(answers.stratum_column, "None"):
        hint = "The first is Mantel and Haenszel’s weighting."
        form.ask("stratification", "Pairs", SELECT, options=options(_PAIRS), hint=hint, optional=True)
    form.place("covariates")
    mapped = [{"name": name, "column": name} for name in answers.covariates if name in form.data.names]
    details: dict[str, Any] = {"path": None, "implies": {("covariates",): mapped}, "optional": True}
    form.tick("covariates", "Columns measured at baseline", form.data.names, answers.covariates, **details)
    for index in range(len(answers.levels)):
        ask_level(form, index, answers.endpoints, time)
