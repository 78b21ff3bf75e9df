"""The figures that describe an endpoint's arms. The endpoint, its earlier visits and the strata all ask for them."""

from typing import NamedTuple

from forss_app.forms.questions import FRACTIONS, NUMBER, NUMBERS, PROBABILITIES, SHARE, Kind
from forss_app.forms.units import (
    CATEGORIES,
    EVENTS,
    RISK_DIFFERENCE,
    first_unit,
    measured_in,
    per,
    rate_per,
    time_in,
    times_in,
)
from forss_app.wizard.draft import Draft

AS_CONTROL = "If it differs from the control arm’s."
_MEASURED = ("control-mean", "control-sd", "effect-mean_difference", "treatment-mean", "treatment-sd", "threshold")


class Figure(NamedTuple):
    label: str
    kind: Kind
    hint: str | None = None
    unit: str | None = None
    form: str | None = None
    """Figures of different forms, such as a median and a rate, cannot describe one arm together."""


def figures_of(draft: Draft, key: str, type_: str) -> dict[str, Figure]:
    """By their keys within an endpoint of a design file, such as `control.mean`."""
    unit = draft.time_unit
    if type_ == "time_to_event":
        control, effect, treatment = _time_arm("Control", unit), _hazard_ratios(unit), _time_arm("Treatment", unit)
    elif type_ == "count":
        control, treatment = _count_arm("Control", unit), _count_arm("Treatment", unit)
        effect = {"rate_ratio": Figure("Rate ratio", NUMBER)}
    elif type_ == "continuous":
        kind = measured_in(measured_unit(draft, key))
        control, treatment = _continuous_arm("Control", kind), _continuous_arm("Treatment", kind)
        effect = {"mean_difference": Figure("Mean difference", kind)}
    elif type_ == "binary":
        control, treatment = (
            {"probability": Figure(f"{arm} probability", SHARE, "Of having the outcome, such as 30%.")}
            for arm in ("Control", "Treatment")
        )
        effect = {
            "risk_difference": Figure("Risk difference", RISK_DIFFERENCE, form="difference"),
            "risk_ratio": Figure("Risk ratio", NUMBER, form="risk"),
            "odds_ratio": Figure("Odds ratio", NUMBER, form="odds"),
        }
    else:
        hint = "One for each category, lowest first, adding up to 100%. Such as 10%; 25%; 40%; 25%."
        control = {"probabilities": Figure("Control probabilities", PROBABILITIES, hint)}
        hint = "The same categories, lowest first."
        treatment = {"probabilities": Figure("Treatment probabilities", PROBABILITIES, hint)}
        effect = {"odds_ratio": Figure("Odds ratio", NUMBER)}
    parts = {"control": control, "effect": effect, "treatment": treatment}
    return {f"{part}.{name}": figure for part, figures in parts.items() for name, figure in figures.items()}


def measured_unit(draft: Draft, key: str) -> str:
    """That of a continuous endpoint: as it was given, or else as in a figure typed as `5 points`."""
    answers = [draft.answers.get(f"{key}-continuous-{name}", "") for name in ("unit", *_MEASURED)]
    return answers[0].strip() or first_unit(answers[1:])


def threshold_of(draft: Draft, key: str, type_: str, compare: str = "") -> tuple[Kind, str | None]:
    """How a difference on a level is read, and its unit."""
    unit = draft.time_unit
    if type_ == "time_to_event" or compare in ("first_event", "last_event"):
        return time_in(unit), unit
    if type_ == "count":
        return (rate_per(unit), per(unit)) if compare == "rate" else (EVENTS, "events")
    return (CATEGORIES, "categories") if type_ == "ordinal" else (measured_in(measured_unit(draft, key)), None)


def _time_arm(arm: str, unit: str | None) -> dict[str, Figure]:
    hint = "By the end of follow-up, such as 10.3%."
    pieces = f"For one patient, {per(unit)}, in each period: such as 0.03; 0.01."
    return {
        "event_probability": Figure(f"{arm} event probability", SHARE, hint, form="probability"),
        "by": Figure(f"{arm} probability holds at", time_in(unit), "As in 10% by one year.", unit, "probability"),
        "median": Figure(f"{arm} median time", time_in(unit), "When half have had the event.", unit, "median"),
        "rate": _rate(arm, unit),
        "rates": Figure(f"{arm} event rates", rate_per(unit, FRACTIONS), pieces, form="pieces"),
        "changes_at": Figure(f"{arm} rate changes at", times_in(unit), "One time fewer than rates.", unit, "pieces"),
        "shape": Figure(
            f"{arm} shape", NUMBER, "Above 1, the hazard rises with time." if arm == "Control" else AS_CONTROL
        ),
    }


def _hazard_ratios(unit: str | None) -> dict[str, Figure]:
    hint = "One for each period: 1; 0.6 is a delayed effect."
    return {
        "hazard_ratio": Figure("Hazard ratio", NUMBER, form="constant"),
        "hazard_ratios": Figure("Hazard ratios", NUMBERS, hint, form="pieces"),
        "changes_at": Figure("Hazard ratio changes at", times_in(unit), "One time fewer than ratios.", unit, "pieces"),
    }


def _rate(arm: str, unit: str | None) -> Figure:
    return Figure(f"{arm} event rate", rate_per(unit), "For one patient: 5 per 100 is 0.05.", per(unit), "rate")


def _count_arm(arm: str, unit: str | None) -> dict[str, Figure]:
    hint = "Empty for Poisson counts. A dispersion k gives negative binomial ones, with variance mean + k × mean²."
    return {
        "mean": Figure(f"{arm} mean", EVENTS, "For a patient followed to the end.", "events", "mean"),
        "rate": _rate(arm, unit),
        "dispersion": Figure("Dispersion", NUMBER, hint)
        if arm == "Control"
        else Figure("Treatment dispersion", NUMBER, AS_CONTROL),
    }


def _continuous_arm(arm: str, kind: Kind) -> dict[str, Figure]:
    hint = "Between patients, not a standard error." if arm == "Control" else AS_CONTROL
    return {
        "mean": Figure(f"{arm} mean", kind, "In the endpoint’s own units, such as 5 points."),
        "sd": Figure(f"{arm} standard deviation", kind, hint),
    }
