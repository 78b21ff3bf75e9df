"""The rough size that the wizard shows beside a draft."""

from typing import Literal, NamedTuple

from fastapi import Request

from forss import Design, DesignError, Preview, preview
from forss.design.variables import Numbers
from forss_app.report.wording.values import rough_power, rounded_size
from forss_app.web.access import has_access
from forss_app.web.pools import pools
from forss_app.web.processes import TooCostly, TryAgain

TOO_LARGE = "This design is too large for a preview. Run it to get its size."


class RoughSize(NamedTuple):
    text: str
    state: Literal["ok", "busy", "locked", "none"]


def prepare(request: Request) -> None:
    """For a page that may soon ask for a preview. It returns at once."""
    if has_access(request):
        pools(request).previews.prepare()


def rough_size(request: Request, design: Design) -> RoughSize:
    """Blocks. Whatever stands in the way of a size is said in its place."""
    if not has_access(request):
        return RoughSize("A rough size needs the server’s access token, as a run does.", "locked")
    try:
        found = pools(request).previews.call(preview, design.plain())
    except TryAgain as error:
        return RoughSize(str(error), "busy")
    except TooCostly:
        return RoughSize(TOO_LARGE, "none")
    except DesignError as error:
        return RoughSize(f"No rough size. {Numbers(design).in_words(error.problems[0])}", "none")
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
