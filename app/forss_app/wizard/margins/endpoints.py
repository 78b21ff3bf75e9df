"""What is asked about each type of endpoint, in the terms that papers use."""

from collections.abc import Callable
from dataclasses import dataclass

from forss.design import FAMILIES
from forss_app.forms.numbers import NumberError, parse_numbers
from forss_app.forms.questions import NAMES, SELECT, TEXT, TICKED, YES_OR_NO, Kind, options
from forss_app.forms.units import split_unit
from forss_app.wizard.draft import Draft
from forss_app.wizard.figures import AS_CONTROL, measured_unit
from forss_app.wizard.margins import spread
from forss_app.wizard.margins.section import EndpointSection

_FAMILIES = {family: family.capitalize() for family in FAMILIES}
_POISSON = Kind("checkbox", lambda _: "poisson", lambda distribution: TICKED if distribution == "poisson" else "")
_TIE_BREAKS = {
    "lower": {"first_event": "The later first event wins", "last_event": "The later last event wins"},
    "higher": {"first_event": "The earlier first event wins", "last_event": "The earlier last event wins"},
}


def endpoint_section(draft: Draft, key: str) -> EndpointSection:
    section = EndpointSection(draft, key, {name: each.label for name, each in ENDPOINT_TYPES.items()})
    if section.type:
        section.ask_direction(ENDPOINT_TYPES[section.type].directions)
        ENDPOINT_TYPES[section.type].ask(section)
        section.ask_source()
    return section


def _time_to_event(section: EndpointSection) -> None:
    if section.better != "lower":
        answers = options({"yes": "Yes, as death does", "no": "No, patients are still followed"})
        hint = "After a terminal event, nothing else is observed in the patient."
        if_empty = "Say whether the event ends follow-up"
        label = "Does the event end follow-up?"
        answer = section.ask("terminal", label, YES_OR_NO, options=answers, hint=hint, if_empty=if_empty)
        section.is_terminal = answer == "yes"
    section.group = "more"
    section.ask_threshold("Events up to this far apart are a tie.")
    distribution = section.ask_distribution(
        {"exponential": "Exponential", "weibull": "Weibull", "piecewise_exponential": "Piecewise exponential"},
        "The last two let the hazard change with time.",
    )
    forms = {"event_probability": "Event probability", "by": "Event probability by a set time", "median": "Median time"}
    if distribution == "exponential":
        forms["rate"] = "Event rate"
    elif distribution == "piecewise_exponential":
        forms = {"rates": "Event rates"}

    section.group = "control"
    control = _of_arm("control", forms)
    control_form = section.ask_control_form(control) if len(control) > 1 else "control.rates"
    _ask_time_arm(section, control_form)
    direct = _of_arm("treatment", forms)
    effects = {"effect.hazard_ratio": "Hazard ratio", "effect.hazard_ratios": "Hazard ratio that changes"}
    form = section.ask_treatment_form(effects | direct)
    if form == "treatment.event_probability" and control_form == "control.by":
        section.ask_figure(form, "By the same time as the control arm’s.")
    elif form in direct:
        _ask_time_arm(section, form)
    elif form == "effect.hazard_ratio":
        section.ask_figure(form, section.effect_hint(1, rises_with_value=False))
    else:
        section.ask_figure("effect.changes_at", optional=_is_one_piece(section.ask_figure(form)))
    if distribution == "weibull":
        section.group = "more"
        section.ask_figure("control.shape")
        if form in direct:
            section.ask_figure("treatment.shape", optional=True)


def _ask_time_arm(section: EndpointSection, key: str) -> None:
    arm, form = key.split(".")
    if form == "by":
        section.ask_figure(f"{arm}.event_probability", "Such as 10%.")
    answer = section.ask_figure(key)
    if key == "control.rates":
        section.ask_figure("control.changes_at", optional=_is_one_piece(answer))
    elif key == "treatment.rates":
        section.ask_figure("treatment.changes_at", AS_CONTROL, optional=True)


def _is_one_piece(values: str) -> bool:
    try:
        return len(parse_numbers(split_unit(values)[0])) == 1
    except NumberError:
        return False


def _continuous(section: EndpointSection) -> None:
    section.ask_threshold()
    form = section.ask_control_form(
        {"control.mean": "Mean and SD", "control.median": "Median and quartiles"} | spread.FORMS
    )
    if by_median := form == "control.median":
        section.ask_figure("control.median")
        section.ask_figure("control.quartiles")
        hint = "For a skewed value, such as days in hospital, lognormal or gamma."
        section.ask_distribution({"": "Choose"} | _FAMILIES, hint, if_empty="Choose the distribution")
    else:
        section.ask_figure("control.mean")
        if form in spread.FORMS:
            spread.ask_spread(section, form)
        else:
            section.ask_figure("control.sd")
    _ask_continuous_treatment(section, by_median=by_median)
    section.group = "more"
    if not by_median:
        section.ask_distribution(_FAMILIES, "Means and SDs are never on the log scale.")
    unit, hint = measured_unit(section.draft, section.key), "For the protocol text, such as points or m."
    section.ask("unit", "Unit", TEXT, optional=True, otherwise=unit, hint=hint)
    section.ask_figure("round_to", optional=True)
    section.ask_figure("limits", optional=True)
    section.ask_visit()


def _ask_continuous_treatment(section: EndpointSection, *, by_median: bool) -> None:
    forms = {
        "effect.mean_difference": "Mean difference",
        "effect.ratio": "Ratio of values",
        "treatment.mean": "Mean and SD",
        "treatment.median": "Median and quartiles",
    }
    likewise = by_median and not section.typed("effect.mean_difference")
    form = section.ask_treatment_form(forms, "treatment.median" if likewise else None)
    if form == "treatment.mean":
        section.ask_figure(form)
        section.ask_figure("treatment.sd", optional=True)
    elif form == "treatment.median":
        section.ask_figure(form)
        section.ask_figure("treatment.quartiles", "Leave empty to keep the control arm’s shape.", optional=True)
    else:
        section.ask_figure(form, section.effect_hint(int(form == "effect.ratio")))


def _binary(section: EndpointSection) -> None:
    section.group = "control"
    section.ask_figure("control.probability")
    hints = {
        "effect.risk_difference": f"{section.effect_hint(0)} Such as 5 points, or 5%.",
        "effect.risk_ratio": section.effect_hint(1),
        "effect.odds_ratio": section.effect_hint(1),
        "treatment.probability": None,
    }
    form = section.ask_treatment_form({key: section.figures[key].label for key in hints})
    section.ask_figure(form, hints[form])
    section.ask_visit()


def _ordinal(section: EndpointSection) -> None:
    forms = {"probabilities": "Shares in each category", "counts": "Patients in each category"}
    section.ask_figure(section.ask_control_form(_of_arm("control", forms)))
    form = section.ask_treatment_form({"effect.odds_ratio": "Odds ratio"} | _of_arm("treatment", forms))
    hint = f"Proportional odds of a higher category. {section.effect_hint(1)}"
    if section.better == "lower":
        hint += " Invert one that was published for a better outcome."
    section.ask_figure(form, hint if form == "effect.odds_ratio" else None)
    section.group = "more"
    section.ask_threshold()
    section.ask(
        "categories", "Names of the categories", NAMES, optional=True, hint="Lowest first, with ; between them."
    )
    section.ask_visit()


def _count(section: EndpointSection) -> None:
    if section.is_compared_by_number:
        choices = options({"": "The next level decides"} | _TIE_BREAKS[section.better or "lower"])
        section.tie_break = section.ask(
            "tie_break",
            "If the counts tie",
            SELECT,
            path=None,
            stands_for=[section.path_to("tie_break")],
            options=choices,
            optional=True,
            about=f"{section.key}-tie_break",
            hint="A tie-break is a level of its own.",
        )
    form = section.ask_control_form(
        {
            "control.mean": "Mean count",
            "control.rate": "Event rate",
            "control.mean+control.any_event": "Mean count, and patients with any",
            "control.rate+control.any_event": "Event rate, and patients with any",
        }
    )
    events, _, any_event = form.partition("+")
    is_over_time = events == "control.mean" and section.typed("control.by")
    section.ask_figure(events, "Over the source’s mean follow-up." if is_over_time else None)
    spreads = {section.path_to("distribution"): "negative_binomial"}
    if any_event:
        is_spread = section.ask_figure(
            any_event, "Patients with at least one, such as 35% or 231/660.", implies=spreads
        )
    else:
        hint = "Empty for Poisson counts. If a paper gives the patients with any event, choose that instead."
        is_spread = section.ask_figure("control.dispersion", hint, "Dispersion", optional=True, implies=spreads).strip()
    section.group = "control" if any_event else "more"
    section.ask_figure("control.by", "If it was not as long as yours.", "Source’s mean follow-up", optional=True)

    direct = _of_arm("treatment", {"mean": "Mean count", "rate": "Event rate"})
    form = section.ask_treatment_form({"effect.rate_ratio": "Rate ratio"} | direct)
    section.ask_figure(form, None if form in direct else section.effect_hint(1))
    if form in direct and (is_spread or any_event):
        section.ask_figure("treatment.dispersion", optional=True)
    section.group = "more"
    if form in direct:
        section.ask_figure("treatment.by", AS_CONTROL, "Source’s mean follow-up on treatment", optional=True)
    section.ask_threshold()
    if not (is_spread or any_event):
        hint = "Every patient is then at the same risk, which is rare."
        section.ask("distribution", "Poisson counts by choice", _POISSON, name=f"{section.prefix}poisson", hint=hint)


def _of_arm(arm: str, forms: dict[str, str]) -> dict[str, str]:
    return {f"{arm}.{form}": label for form, label in forms.items()}


@dataclass(frozen=True)
class EndpointType:
    label: str
    example: str
    directions: dict[str, str]
    ask: Callable[[EndpointSection], None]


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
