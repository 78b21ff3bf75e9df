"""What the mapping form asks for a given design's sake: its unit, visits, covariates and strata, and which look."""

from dataclasses import replace
from typing import Any

from forss import Design
from forss.design import Interim, VisitEndpoint
from forss.pilot.inspection import DAYS_IN, OVER_TIME, days_in, is_date
from forss_app.forms.questions import SELECT, STACKED, Kind, Option, options
from forss_app.forms.units import time_in
from forss_app.pilot.answers import Answers, EndpointAnswers
from forss_app.pilot.asking import FileForm
from forss_app.pilot.tasks import Task
from forss_app.report.wording.numbers import duration, short_percent

_REFIT = [
    Option("all", "Event rates, spreads, dropout and the dependence", "The effects stay as planned."),
    Option("dependence", "Only the dependence between endpoints"),
]


def ask_for_plan(form: FileForm, answers: Answers, task: Task, design: Design) -> None:
    form.place("settings")
    has_entries = task.kind == "analyse" and (design.interim or answers.entry_column)
    if has_entries or any(each.type in OVER_TIME for each in answers.endpoints):
        units = dict.fromkeys(filter(None, [design.time_unit, *(f"{unit}s" for unit in DAYS_IN)]))
        hint = f"The design’s are in {design.time_unit}." if design.time_unit else "It must be the design’s."
        none, wanted = "" if design.time_unit else "Not named", "Choose the unit of the times in the file"
        form.pick("time_unit", "Unit of the times in the file", units, none, hint=hint, if_empty=wanted)
    given = dict(enumerate(answers.covariates))
    for place, covariate in enumerate(design.covariates or ()):
        path, wanted = ("covariates", place), f"Choose the column that holds {covariate.name}"
        details: dict[str, Any] = {"path": (*path, "column"), "implies": {(*path, "name"): covariate.name}}
        label, none = f"Column of {covariate.name}", "None: keep it as planned" if task.is_blinded else ""
        form.column(f"covariates.{place}", label, none, default=given.get(place, ""), if_empty=wanted, **details)
    if design.strata:
        form.stratum(answers.stratum_column, "" if design.is_stratified and not task.is_blinded else "None")
    form.place("task")
    if task.is_blinded:
        form.ask("refit", "What to refit to the data", STACKED, options=_REFIT, default="all", path=("task", "refit"))
    elif task.kind == "analyse":
        if design.interim:
            _ask_look(form, design.interim, design.time_unit)
        else:
            form.place("cut-off")
        _ask_cut_off(form, design)


def _ask_look(form: FileForm, interim: Interim, time_unit: str | None) -> None:
    when = [
        duration(each, time_unit) if interim.at_times else f"{short_percent(each, 3)} of the patients"
        for each in interim.looks
    ]
    looks = {str(number): f"Look {number}, at {each}" for number, each in enumerate(when, 1)}
    choices = options({"": "The nearest in the plan", **looks, str(len(looks) + 1): "The final analysis"})
    form.ask("look", "Which analysis", replace(SELECT, read=int), options=choices, optional=True, path=("task", "look"))


def _ask_cut_off(form: FileForm, design: Design) -> None:
    time, none = time_in(design.time_unit), "" if design.interim and design.interim.at_times else "None"
    hint, wanted = "A date, or the time since the first patient entered.", "Choose the column of entry times"
    form.column("entry_column", "Column of entry times", none, hint=hint, if_empty=wanted)
    date_or_time = Kind("text", lambda text: text if is_date(text) else time.read(text))
    hint = "A date such as 2025-03-31, or a time since the first patient entered. All that came later is ignored."
    form.ask("at", "Cut the data at", date_or_time, hint=hint, optional=True, path=("task", "at"), called="The cut-off")


def ask_earlier_visits(form: FileForm, answers: EndpointAnswers, design: Design, index: int, unit: str) -> None:
    """Each is in a column of its own, or in rows that differ from the last visit's in one of its conditions."""
    endpoint, where = design.endpoints[index], answers.where
    rows = {
        f"{name} is {value}": where | {name: [value]}
        for name in where
        for value in form.data.choices(name, answers.file)
        if value not in where[name]
    }
    in_file_units = (days_in(design.time_unit) or 0) / (days_in(unit or design.time_unit) or 1) or 1
    columns, chosen = dict(enumerate(answers.visit_columns)), dict(enumerate(answers.visit_rows))
    form.place(form.prefix + "details")
    for place, visit in enumerate(endpoint.earlier_visits if isinstance(endpoint, VisitEndpoint) else ()):
        path, when = (*form.path, "earlier_visits", place), duration(visit.at, design.time_unit)
        details: dict[str, Any] = {"implies": {(*path, "at"): visit.at * in_file_units}}
        details["if_empty"] = f"Say where {endpoint.name} at {when} is"
        if rows:
            details |= {"default": chosen.get(place, ""), "path": (*path, "where")}
            form.pick(f"visit_rows.{place}", f"Rows at {when}", rows, "", replace(SELECT, read=rows.get), **details)
        else:
            details |= {"default": columns.get(place, ""), "path": (*path, "column")}
            form.column(f"visit_columns.{place}", f"Column at {when}", **details)
