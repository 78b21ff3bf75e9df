"""What is asked about each type of endpoint, in the terms that papers use."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from forss_app.forms.numbers import NumberError, parse_numbers
from forss_app.forms.questions import INLINE, PARAGRAPHS, SELECT, SHARE, TEXT, YES_OR_NO, Section, options
from forss_app.forms.units import time_in
from forss_app.wizard.draft import LEVELS, Draft
from forss_app.wizard.margins.figures import AS_CONTROL, PARTS, Figure, figures_of, measured_unit, threshold_of

_TIE_BREAKS = {
    "lower": {"first_event": "The later first event wins", "last_event": "The later last event wins"},
    "higher": {"first_event": "The earlier first event wins", "last_event": "The earlier last event wins"},
}


class EndpointSection(Section):
    def __init__(self, draft: Draft, key: str) -> None:
        super().__init__(
            draft.answers, f"{key}-", ("endpoints", draft.endpoints.index(key)), draft.endpoint_name(key), "what"
        )
        self.draft, self.key = draft, key
        name = self.ask("name", "Name", TEXT, hint="As the protocol will call it.")
        self.name = name if name.strip() else self.owner
        labels = {"": "Choose a type"} | {name: kind.label for name, kind in ENDPOINT_TYPES.items()}
        self.type = self.ask("type", "Type", SELECT, options=options(labels), if_empty="Choose the type of endpoint")
        self.figures = figures_of(draft, key, self.type) if self.type else {}
        self.tie_break = ""
        if not self.type:
            return

        # Each type has answers of its own, so that a direction or a number never changes its meaning unseen.
        self.prefix, self.group = f"{key}-{self.type}-", "direction"
        directions = options(ENDPOINT_TYPES[self.type].directions)
        self.better = self.ask("better", "Which is better?", INLINE, options=directions, if_empty="Say which is better")
        ENDPOINT_TYPES[self.type].ask(self)
        self.prefix, self.group = f"{key}-", "source"
        self.ask(
            "source", "Source of these figures", PARAGRAPHS, optional=True, hint="It is cited in the protocol text."
        )

    @property
    def arm_figures(self) -> dict[str, Figure]:
        """Those in which a stratum or a visit can differ."""
        return {key: figure for key, figure in self.figures.items() if key.startswith(PARTS)}

    def ask_figure(self, key: str, hint: str | None = None, **details: Any) -> str:
        figure = self.figures[key]
        return self.ask(key, figure.label, figure.kind, unit=figure.unit, hint=hint or figure.hint, **details)

    def ask_threshold(self, hint: str = "A difference up to this is a tie.") -> None:
        kind, unit = threshold_of(self.draft, self.key, self.type)
        if LEVELS in self.draft.rows:
            hint += " A level under Hierarchy can have its own."
            if not any(inherits_threshold(self.draft, row, self.type) for row in _levels_of(self.draft, self.key)):
                hint = "Not used: the levels under Hierarchy have their own."
                if not self.draft.answers.get(f"{self.prefix}threshold", "").strip():
                    return
        self.ask("threshold", "Threshold", kind, optional=True, unit=unit, hint=hint, about=f"{self.prefix}threshold")

    def ask_distribution(self, labels: dict[str, str], hint: str) -> str:
        choices = options(labels)
        return self.ask("distribution", "Distribution", SELECT, options=choices, default=choices[0].value, hint=hint)

    def ask_treatment_form(self, forms: dict[str, str]) -> str:
        self.group = "treatment"
        return self.ask_form("treatment", "Treatment given as", forms)

    def effect_hint(self, none: int, *, rises_with_value: bool = True) -> str:
        """Which side of no effect favours treatment. A hazard ratio alone falls as its endpoint's value rises."""
        side = "above" if (self.better == "higher") == rises_with_value else "below"
        benefit = f": {side} {none} is a benefit." if self.better else "."
        return f"Treatment {'over' if none else 'minus'} control{benefit}"

    def ask_visit(self) -> None:
        self.group, unit = "follow-up", self.draft.time_unit
        hint = "Leave empty for the end of follow-up."
        self.ask(
            "assessed_at",
            "Time of the visit",
            time_in(unit),
            optional=True,
            unit=unit,
            hint=hint,
            about=f"{self.key}-visit",
        )
        self.ask(
            "missing",
            "Share missing",
            SHARE,
            optional=True,
            hint="Of those still followed, such as 5%.",
            about=f"{self.key}-missing",
        )


def _time_to_event(section: EndpointSection) -> None:
    if section.better != "lower":
        answers = options({"yes": "Yes, as death does", "no": "No, patients are still followed"})
        hint = "After a terminal event, nothing else is observed in the patient."
        if_empty = "Say whether the event ends follow-up"
        section.ask(
            "terminal", "Does the event end follow-up?", YES_OR_NO, options=answers, hint=hint, if_empty=if_empty
        )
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
    control = {f"control.{form}": label for form, label in forms.items()}
    control_form = section.ask_form("control", "Control given as", control) if len(control) > 1 else "control.rates"
    _ask_time_arm(section, control_form)
    direct = {f"treatment.{form}": label for form, label in forms.items()}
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
        return len(parse_numbers(values)) == 1
    except NumberError:
        return False


def _continuous(section: EndpointSection) -> None:
    section.ask_threshold()
    section.group = "control"
    section.ask_figure("control.mean")
    section.ask_figure("control.sd")
    form = section.ask_treatment_form({"effect.mean_difference": "Mean difference", "treatment.mean": "Mean and SD"})
    if form == "treatment.mean":
        section.ask_figure(form)
        section.ask_figure("treatment.sd", optional=True)
    else:
        section.ask_figure(form, section.effect_hint(0))
    section.group = "more"
    section.ask_distribution(
        {"normal": "Normal", "lognormal": "Lognormal"}, "Means and SDs are never on the log scale."
    )
    unit, hint = measured_unit(section.draft, section.key), "For the protocol text, such as points or m."
    section.ask("unit", "Unit", TEXT, optional=True, otherwise=unit, hint=hint)
    section.ask_visit()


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
    section.group = "control"
    section.ask_figure("control.probabilities")
    form = section.ask_treatment_form({"effect.odds_ratio": "Odds ratio", "treatment.probabilities": "Probabilities"})
    hint = f"Proportional odds of a higher category. {section.effect_hint(1)}"
    if section.better == "lower":
        hint += " Invert one that was published for a better outcome."
    section.ask_figure(form, hint if form == "effect.odds_ratio" else None)
    section.group = "more"
    section.ask_threshold()
    section.ask_visit()


def _count(section: EndpointSection) -> None:
    if _is_compared_by_number(section.draft, section.key):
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
    section.group = "control"
    forms = {"mean": "Mean count", "rate": "Event rate"}
    section.ask_figure(section.ask_form("control", "Control given as", {f"control.{k}": v for k, v in forms.items()}))
    spreads = {section.path_to("distribution"): "negative_binomial"}
    dispersion = section.ask_figure("control.dispersion", optional=True, implies=spreads)
    direct = {f"treatment.{form}": label for form, label in forms.items()}
    form = section.ask_treatment_form({"effect.rate_ratio": "Rate ratio"} | direct)
    section.ask_figure(form, None if form in direct else section.effect_hint(1))
    if form in direct and dispersion.strip():
        section.ask_figure("treatment.dispersion", optional=True)
    section.group = "more"
    section.ask_threshold()


def _is_compared_by_number(draft: Draft, key: str) -> bool:
    return LEVELS not in draft.rows or any(_compares_numbers(draft, row) for row in _levels_of(draft, key))


def _levels_of(draft: Draft, key: str) -> list[int]:
    return [row for row in draft.rows[LEVELS] if draft.answers.get(f"{LEVELS}-{row}-endpoint") == key]


def _compares_numbers(draft: Draft, row: int) -> bool:
    return draft.answers.get(f"{LEVELS}-{row}-compare", "") in ("", "count")


def inherits_threshold(draft: Draft, row: int, type_: str) -> bool:
    """Whether the level in this row takes its endpoint's."""
    has_own = any(draft.answers.get(f"{LEVELS}-{row}-{key}", "").strip() for key in ("threshold", "cut"))
    return not has_own and (type_ != "count" or _compares_numbers(draft, row))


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
