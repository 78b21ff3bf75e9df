"""What is asked about each type of endpoint, in the terms that papers use."""

from collections.abc import Callable
from dataclasses import dataclass

from forss_app.wizard.draft import Draft
from forss_app.wizard.questions import (
    CHECKBOX,
    FRACTION,
    INLINE,
    NUMBER,
    PARAGRAPHS,
    PROBABILITIES,
    SELECT,
    SHARE,
    TEXT,
    Section,
    options,
)
from forss_app.wording.numbers import duration

AS_CONTROL = "If it differs from the control arm’s."
_A_SHARE = "Of having the outcome, such as 30%."
_A_TIE = "A difference up to this is a tie."


def endpoint_section(draft: Draft, key: str) -> Section:
    section = Section(draft, f"{key}-", ("endpoints", draft.endpoints.index(key)), draft.endpoint_name(key), "what")
    section.ask("name", "Name", TEXT, hint="As the protocol will call it.")
    labels = {"": "Choose a type"} | {name: kind.label for name, kind in ENDPOINT_TYPES.items()}
    chosen = section.ask("type", "Type", SELECT, options=options(labels), if_empty="Choose the type of endpoint")
    if not chosen:
        return section

    # Each type has answers of its own, so that a direction or a number never changes its meaning unseen.
    section.prefix, section.group = f"{key}-{chosen}-", "direction"
    directions = options(ENDPOINT_TYPES[chosen].directions)
    better = section.ask("better", "Which is better?", INLINE, options=directions, if_empty="Say which is better")
    ENDPOINT_TYPES[chosen].ask(section, better)
    section.prefix, section.group = f"{key}-", "source"
    section.ask(
        "source", "Source of these figures", PARAGRAPHS, optional=True, hint="It is cited in the protocol text."
    )
    return section


def time_unit(draft: Draft) -> str | None:
    return draft.answers.get("time_unit", "").strip() or None


def _time_to_event(section: Section, better: str) -> None:
    unit = time_unit(section.draft)
    section.group = "more"
    _threshold(section, "Events up to this far apart are a tie.", unit)
    distributions = {"exponential": "Exponential", "weibull": "Weibull"}
    weibull = _distribution(section, distributions, "Weibull lets the hazard change with time.") == "weibull"
    forms = {"event_probability": "Event probability", "median": "Median time"}
    if not weibull:
        forms["rate"] = "Event rate"

    def ask_arm(key: str) -> None:
        arm, form = key.split(".")
        label = f"{arm.capitalize()} {forms[form].lower()}"
        if form == "event_probability":
            section.ask(key, label, SHARE, hint="By the end of follow-up, such as 10.3%.")
        elif form == "median":
            section.ask(key, label, NUMBER, unit=unit, hint="When half have had the event.")
        else:
            per = f"per {duration(1, unit).removeprefix('1 ')}"
            section.ask(key, label, FRACTION, unit=per, hint="For one patient: 5 per 100 is 0.05.")

    section.group = "control"
    ask_arm(section.ask_form("control", "Control given as", {f"control.{k}": v for k, v in forms.items()}))
    direct = {f"treatment.{form}": label for form, label in forms.items()}
    form = _treatment_form(section, {"effect.hazard_ratio": "Hazard ratio", **direct})
    if form in direct:
        ask_arm(form)
    else:
        section.ask(form, "Hazard ratio", NUMBER, hint=_effect_hint(better, 1, rises_with_value=False))
    if weibull:
        _extra_parameter(section, "shape", "Above 1, the hazard rises with time.", in_both_arms=form in direct)

    section.group = "follow-up"
    hint = "As death does: nothing else is observed in the patient afterwards."
    section.ask("terminal", "This event ends follow-up", CHECKBOX, hint=hint)


def _continuous(section: Section, better: str) -> None:
    _threshold(section, _A_TIE)
    section.group = "control"
    section.ask("control.mean", "Control mean", NUMBER, hint="In the endpoint’s own units.")
    section.ask("control.sd", "Control standard deviation", NUMBER, hint="Between patients, not a standard error.")
    form = _treatment_form(section, {"effect.mean_difference": "Mean difference", "treatment.mean": "Mean and SD"})
    if form == "treatment.mean":
        section.ask(form, "Treatment mean", NUMBER, hint="In the endpoint’s own units.")
        section.ask("treatment.sd", "Treatment standard deviation", NUMBER, optional=True, hint=AS_CONTROL)
    else:
        section.ask(form, "Mean difference", NUMBER, hint=_effect_hint(better, 0))
    section.group = "more"
    _distribution(section, {"normal": "Normal", "lognormal": "Lognormal"}, "Means and SDs are never on the log scale.")
    _visit(section)


def _binary(section: Section, better: str) -> None:
    section.group = "control"
    section.ask("control.probability", "Control probability", SHARE, hint=_A_SHARE)
    forms = {
        "effect.risk_difference": ("Risk difference", SHARE, f"{_effect_hint(better, 0)} Write 5 points as 5%."),
        "effect.risk_ratio": ("Risk ratio", NUMBER, _effect_hint(better, 1)),
        "effect.odds_ratio": ("Odds ratio", NUMBER, _effect_hint(better, 1)),
        "treatment.probability": ("Treatment probability", SHARE, _A_SHARE),
    }
    form = _treatment_form(section, {key: label for key, (label, _, _) in forms.items()})
    label, kind, hint = forms[form]
    section.ask(form, label, kind, hint=hint)
    _visit(section)


def _ordinal(section: Section, better: str) -> None:
    section.group = "control"
    hint = "One for each category, lowest first, adding up to 100%. Such as 10%; 25%; 40%; 25%."
    section.ask("control.probabilities", "Control probabilities", PROBABILITIES, hint=hint)
    forms = {"effect.odds_ratio": "Odds ratio", "treatment.probabilities": "Probabilities"}
    if (form := _treatment_form(section, forms)) == "effect.odds_ratio":
        hint = f"Proportional odds of a higher category. {_effect_hint(better, 1)}"
        if better == "lower":
            hint += " Invert one that was published for a better outcome."
        section.ask(form, "Odds ratio", NUMBER, hint=hint)
    else:
        section.ask(form, "Treatment probabilities", PROBABILITIES, hint="The same categories, lowest first.")
    section.group = "more"
    _threshold(section, _A_TIE, "categories")
    _visit(section)


def _count(section: Section, better: str) -> None:
    section.group = "control"
    hint = "For a patient followed to the end."
    section.ask("control.mean", "Control mean", NUMBER, unit="events", hint=hint)
    form = _treatment_form(section, {"effect.rate_ratio": "Rate ratio", "treatment.mean": "Mean count"})
    if form == "treatment.mean":
        section.ask(form, "Treatment mean", NUMBER, unit="events", hint=hint)
    else:
        section.ask(form, "Rate ratio", NUMBER, hint=_effect_hint(better, 1))
    section.group = "more"
    _threshold(section, _A_TIE, "events")
    distributions = {"poisson": "Poisson", "negative_binomial": "Negative binomial"}
    if _distribution(section, distributions, "Negative binomial lets patients’ rates vary.") != "poisson":
        hint = "The k in variance = mean + k × mean²."
        _extra_parameter(section, "dispersion", hint, in_both_arms=form == "treatment.mean")


def _treatment_form(section: Section, forms: dict[str, str]) -> str:
    section.group = "treatment"
    return section.ask_form("treatment", "Treatment given as", forms)


def _effect_hint(better: str, none: int, *, rises_with_value: bool = True) -> str:
    """Which side of no effect favours treatment. A hazard ratio alone falls as its endpoint's value rises."""
    side = "above" if (better == "higher") == rises_with_value else "below"
    return f"Treatment {'over' if none else 'minus'} control" + (f": {side} {none} is a benefit." if better else ".")


def _threshold(section: Section, hint: str, unit: str | None = None) -> None:
    section.ask("threshold", "Threshold", NUMBER, optional=True, unit=unit, hint=hint)


def _distribution(section: Section, labels: dict[str, str], hint: str) -> str:
    choices = options(labels)
    return section.ask("distribution", "Distribution", SELECT, options=choices, default=choices[0].value, hint=hint)


def _extra_parameter(section: Section, name: str, hint: str, *, in_both_arms: bool) -> None:
    section.group = "more"
    section.ask(f"control.{name}", f"Control {name}" if in_both_arms else name.capitalize(), NUMBER, hint=hint)
    if in_both_arms:
        section.ask(f"treatment.{name}", f"Treatment {name}", NUMBER, optional=True, hint=AS_CONTROL)


def _visit(section: Section) -> None:
    section.group = "follow-up"
    hint = "Leave empty for the end of follow-up."
    section.ask("assessed_at", "Time of the visit", NUMBER, optional=True, unit=time_unit(section.draft), hint=hint)
    section.ask("missing", "Share missing", SHARE, optional=True, hint="Of those still followed, such as 5%.")


@dataclass(frozen=True)
class EndpointType:
    label: str
    example: str
    directions: dict[str, str]
    ask: Callable[[Section, str], None]


ENDPOINT_TYPES = {
    "time_to_event": EndpointType(
        "Time to event",
        "death, first stroke, recovery",
        {"higher": "Later, as with death", "lower": "Sooner, as with recovery"},
        _time_to_event,
    ),
    "count": EndpointType(
        "Count", "hospitalisations, relapses", {"lower": "Fewer events", "higher": "More events"}, _count
    ),
    "continuous": EndpointType(
        "Continuous",
        "walk distance, a symptom score",
        {"higher": "Higher values", "lower": "Lower values"},
        _continuous,
    ),
    "binary": EndpointType(
        "Binary", "response, a complication", {"higher": "Having the outcome", "lower": "Not having it"}, _binary
    ),
    "ordinal": EndpointType(
        "Ordinal",
        "modified Rankin scale, NYHA class",
        {"higher": "Higher categories", "lower": "Lower categories"},
        _ordinal,
    ),
}
