"""The Yu-Ganju calculator, for people who have only a win ratio and a tie probability."""

from collections.abc import Mapping

from fastapi import APIRouter, Request, Response

import forss
from forss_app.forms.form import Form
from forss_app.forms.numbers import parse_whole
from forss_app.forms.questions import ALLOCATION, NUMBER, SHARE, Kind, options
from forss_app.report.wording import numbers
from forss_app.web.templating import render

router = APIRouter(include_in_schema=False)

_KEPT_IN_A_DESIGN = ("power", "alpha", "sides", "allocation")


@router.get("/calculator")
def calculator(request: Request) -> Response:
    """The answers are in the address, so a result can be shared as a link."""
    form = _form(request.query_params)
    size = form.read(lambda values: forss.yu_ganju(**values)) if form.was_sent else None
    kept = {name: form[name].answer for name in _KEPT_IN_A_DESIGN if form.was_sent and name not in form.errors}
    context = {"form": form, "size": size, "kept": kept, "n": numbers}
    return render(request, "calculator.html", context, 422 if form.errors else 200)


def _form(sent: Mapping[str, str]) -> Form:
    form = Form(sent)
    hint = "Wins over losses, such as 1.25. Above 1 favours treatment."
    form.ask("win_ratio", "Win ratio", NUMBER, hint=hint, called="The win ratio")
    hint = "The share of pairs tied on every endpoint, such as 10% or 0.1."
    form.ask("ties", "Probability of a tie", SHARE, path=("tie_probability",), hint=hint)
    form.ask("power", "Power", SHARE, default="90%")
    form.ask("alpha", "Alpha", SHARE, default="5%")
    hint = "Treatment to control: 2:1 makes treatment the larger arm."
    form.ask("allocation", "Allocation", ALLOCATION, path=("control_ratio",), default="1:1", hint=hint)
    sides = options({"2": "Two-sided", "1": "One-sided"})
    form.ask("sides", "Test", Kind("inline", parse_whole), options=sides, default="2", called="The number of sides")
    return form
