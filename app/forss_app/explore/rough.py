"""The rough size that the wizard shows beside a draft, and the server's previews as a route reaches them."""

from typing import Literal, NamedTuple

from fastapi import Request

from forss import Design, DesignError
from forss.studies.preview import Preview, preview
from forss_app.explore.previews import Previews, PreviewsBusy, TooCostly
from forss_app.report.wording import numbers
from forss_app.web.access import has_access


class RoughSize(NamedTuple):
    text: str
    state: Literal["ok", "busy", "locked", "none"]


def previews(request: Request) -> Previews:
    service: Previews = request.app.state.previews
    return service


def prepare(request: Request) -> None:
    """For a page that may soon ask for a preview. It returns at once."""
    if has_access(request):
        previews(request).prepare()


def rough_size(request: Request, design: Design) -> RoughSize:
    """Blocks. Whatever stands in the way of a size is said in its place."""
    if not has_access(request):
        return RoughSize("A rough size needs the server’s access token, as a run does.", "locked")
    try:
        found = previews(request).calculate(preview, design.plain())
    except PreviewsBusy as error:
        return RoughSize(str(error), "busy")
    except TooCostly as error:
        return RoughSize(str(error), "none")
    except DesignError as error:
        return RoughSize(f"No rough size: {error.problems[0]}", "none")
    return _described(design, found)


def _described(design: Design, found: Preview) -> RoughSize:
    trial = design.trial
    harm = ", to show harm" if found.direction == "harm" and trial.sides == 2 else ""
    if trial.n_treatment is not None and found.power is not None:
        arms = _arms(trial.n_treatment, trial.n_control_for(trial.n_treatment))
        return RoughSize(f"{rough_power(found.power).capitalize()} power with {arms}{harm}", "ok")
    if trial.n_treatment is None and found.n_treatment and found.n_control:
        return RoughSize(f"About {_arms(rounded_size(found.n_treatment), rounded_size(found.n_control))}{harm}", "ok")
    return RoughSize(found.reason or "No size can be given for these assumptions.", "none")


def _arms(treated: int, controls: int) -> str:
    return f"{treated:,} an arm" if treated == controls else f"{treated:,} treated and {controls:,} controls"


def rounded_size(size: int) -> int:
    """To a step of at most 2%, so that a rough size claims no more digits than it has."""
    step = max((step for power in range(12) for step in (10**power, 5 * 10**power) if step <= size / 50), default=1)
    return int(round(size / step) * step)


def rough_power(power: float) -> str:
    if 0.005 < power < 0.995:
        return f"about {numbers.percent(power, 0)}"
    return "over 99%" if power > 0.5 else "under 1%"
