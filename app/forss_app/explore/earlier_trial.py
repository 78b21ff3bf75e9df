"""The way in for someone who has an earlier trial's wins and losses, or only its win ratio."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response

from forss import Design, DesignError, Problem
from forss.calculation import roughly_matched
from forss.design.variables import EFFECTS
from forss.problems import Path
from forss_app.explore.offers import offered
from forss_app.forms.form import Form
from forss_app.forms.questions import NUMBER, SELECT, TEXT, Option, options
from forss_app.forms.studies import ask_pairs, with_lists
from forss_app.forms.units import measured_in, time_in
from forss_app.forms.variables import usual_unknowns
from forss_app.report.wording.answer import title_of
from forss_app.web.access import has_access
from forss_app.web.browser import start_run
from forss_app.web.pools import pools
from forss_app.web.processes import TooCostly, TryAgain
from forss_app.web.templating import render
from forss_app.wizard.home import starting_points

router = APIRouter()

_LEVELS, _USUAL_LEVELS = 6, 3
_SECONDS = 4.0
_NOTES = "An earlier trial’s wins and losses cannot show the dependence, dropout or dispersion, so check those."
_EVENT = {"type": "time_to_event", "better": "higher", "control": {"event_probability": 0.2}}
_SCORE = {"type": "continuous", "control": {"mean": 0, "sd": 1}}
_ANSWER = {"type": "binary", "control": {"probability": 0.3}}
_COUNT = {"type": "count", "better": "lower", "distribution": "negative_binomial"}
# What each kind of level is called, and the figures that the search starts from.
_KINDS: dict[str, tuple[str, dict[str, Any]]] = {
    "death": ("Time to death", _EVENT | {"terminal": True, "effect": {"hazard_ratio": 0.75}}),
    "event": ("Time to another bad event", _EVENT | {"effect": {"hazard_ratio": 0.75}}),
    "count": (
        "Number of bad events",
        _COUNT | {"control": {"rate": 0.4, "dispersion": 1}, "effect": {"rate_ratio": 0.75}},
    ),
    "higher": ("A value, higher is better", _SCORE | {"better": "higher", "effect": {"mean_difference": 0.3}}),
    "lower": ("A value, lower is better", _SCORE | {"better": "lower", "effect": {"mean_difference": -0.3}}),
    "yes": ("Yes or no, yes is better", _ANSWER | {"better": "higher", "effect": {"odds_ratio": 1.4}}),
    "no": ("Yes or no, no is better", _ANSWER | {"better": "lower", "effect": {"odds_ratio": 0.7}}),
}
_SD_IN_THRESHOLDS = 3


async def text_fields(request: Request) -> dict[str, str]:
    async with request.form(max_fields=10_000) as form:
        return {name: value for name, value in form.items() if isinstance(value, str)}


Posted = Annotated[dict[str, str], Depends(text_fields)]


@router.get("/match")
def ask(request: Request) -> Response:
    if has_access(request):
        pools(request).previews.prepare()
    return _page(request, _table_form({}), _ratio_form({}))


@router.post("/match")
def answer(request: Request, sent: Posted) -> Response:
    is_ratio = "start" in sent
    table, ratio = _table_form({} if is_ratio else sent), _ratio_form(sent if is_ratio else {})
    form, make = (ratio, _from_ratio) if is_ratio else (table, _from_table)
    started = form.read(lambda values: start_run(request, _near_its_match(request, make(with_lists(values)))))
    return started or _page(request, table, ratio, 422)


def _page(request: Request, table: Form, ratio: Form, status: int = 200) -> Response:
    levels = [table.in_group(str(place)) for place in range(_LEVELS)]
    context = {"table": table, "ratio": ratio, "levels": levels[:_USUAL_LEVELS], "more": levels[_USUAL_LEVELS:]}
    return render(request, "explore/earlier_trial.html", context, status)


def _table_form(sent: Mapping[str, str]) -> Form:
    form, kinds = Form(sent, scope="table"), options({key: label for key, (label, _) in _KINDS.items()})
    form.group = "trial"
    form.ask("follow_up", "Its follow-up", time_in("years"), unit="years", hint="The mean, if it varied.")
    decided, place = ask_pairs(form), 0
    for row in range(_LEVELS):
        form.prefix, form.owner, form.group = f"{row + 1}-", f"Level {row + 1}", str(row)
        is_used = row == 0 or any(sent.get(form.prefix + key, "").strip() for key in ("name", "win", "loss"))
        paths: dict[str, Path] = {key: ("endpoints", place, key) for key in ("name", "kind", "threshold")}
        paths |= {key: ("match", "levels", place, key) for key in ("win", "loss")}
        details: dict[str, dict[str, Any]] = {
            key: {"path": path if is_used else None, "optional": not is_used or key == "threshold"}
            for key, path in paths.items()
        }
        usual = ("death", "count", "higher")[min(row, 2)]
        form.ask("name", "Endpoint", TEXT, **details["name"])
        kind = form.ask("kind", "Kind", SELECT, options=kinds, default=usual, **details["kind"])
        threshold = time_in("years") if kind in ("death", "event") else measured_in("")
        form.ask("threshold", "Threshold", threshold, called="The threshold", **details["threshold"])
        form.ask("win", "Wins", decided, stands_for=[("match",)], **details["win"])
        form.ask("loss", "Losses", decided, **details["loss"])
        place += is_used
    return form


def _from_table(values: dict[str, Any]) -> Design:
    endpoints = []
    for typed in values["endpoints"]:
        endpoint = _KINDS[typed.pop("kind")][1] | typed | {"figures": "observed"}
        if endpoint["type"] == "continuous" and (sd := _SD_IN_THRESHOLDS * typed.get("threshold", 0)) > 0:
            difference = endpoint["effect"]["mean_difference"] * sd
            endpoint |= {"control": {"mean": 0, "sd": sd}, "effect": {"mean_difference": difference}}
        elif endpoint["type"] == "count" and values["follow_up"] > 0:
            endpoint["control"] = endpoint["control"] | {"rate": float(f"{0.7 / values['follow_up']:.2g}")}
        endpoints.append(endpoint)
    data = {"title": "Like an earlier trial", "notes": _NOTES, "follow_up": values["follow_up"], "time_unit": "years"}
    design = Design.model_validate(data | {"endpoints": endpoints, "trial": {"power": 0.9, "test": "wald"}})
    known = offered(design)
    for place, level in enumerate(design.levels):
        if not any(each.path[:2] == ("endpoints", level.endpoint) for each in known):
            template = "is needed, since without one this level leaves no ties for the next"
            raise DesignError([Problem.of(("endpoints", place - 1, "threshold"), "missing", template)])
    vary = [each.pointer for each in usual_unknowns(design, known)]
    return Design.model_validate(design.to_dict() | {"match": values["match"] | {"vary": vary}})


def _ratio_form(sent: Mapping[str, str]) -> Form:
    form = Form(sent, scope="ratio")
    starts = [Option(name, title_of(design)) for name, design in starting_points().items() if not design.arms_are_alike]
    form.ask("start", "The trial that is most like yours", SELECT, options=starts, default=starts[0].value)
    form.ask("value", "Win ratio", NUMBER, path=("match", "value"))
    return form


def _from_ratio(values: dict[str, Any]) -> Design:
    data = starting_points()[values["start"]].plain().to_dict()
    trial = data["trial"] | {"measure": "win_ratio"}
    return Design.model_validate(data | {"trial": trial, "match": values["match"] | {"vary": [EFFECTS]}})


def _near_its_match(request: Request, design: Design) -> Design:
    """A result leads with the design as typed, so a first guess is improved on if a process is free."""
    near = None
    if has_access(request):
        with suppress(TryAgain, TooCostly):
            near = pools(request).previews.call(roughly_matched, design, _SECONDS, seconds=_SECONDS + 1)
    if near is None:
        return design
    return Design.model_validate(near.to_dict() | {"match": design.to_dict()["match"]})
