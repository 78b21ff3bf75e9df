"""A design's figures, asked for with the labels and units that the library declares on their fields."""

from functools import lru_cache
from typing import Any, NamedTuple

from forss.design import ENDPOINT_TYPES, Design, Part, Quantity, quantities_of
from forss_app.forms.questions import FRACTION, FRACTIONS, NUMBER, NUMBERS, PROBABILITIES, SHARE, Kind, Section
from forss_app.forms.units import (
    CATEGORIES,
    EVENTS,
    RISK_DIFFERENCE,
    ends_of,
    first_unit,
    measured_in,
    per,
    rate_per,
    time_in,
    times_in,
)
from forss_app.report.wording.phrases import capitalised
from forss_app.wizard.draft import Draft

AS_CONTROL = "If it differs from the control arm’s."
PARTS = ("control", "effect", "treatment")


class Figure(NamedTuple):
    label: str
    kind: Kind
    hint: str | None
    unit: str | None
    form: str | None
    """Figures of different forms, such as a median and a rate, cannot describe one arm together."""


class FigureSection(Section):
    figures: dict[str, Figure]

    def ask_figure(self, key: str, hint: str | None = None, label: str | None = None, **details: Any) -> str:
        """`label` and `kind` are for where the page calls for other words, or another form, than the field's own."""
        figure = self.figures[key]
        details = {"kind": figure.kind, "unit": figure.unit, "hint": hint or figure.hint} | details
        return self.ask(key, label or figure.label, **details)


def section_for(draft: Draft, part: str = "", group: str = "") -> FigureSection:
    """For the figures of one part of a design, such as `trial`, or else of the design as a whole."""
    section = FigureSection(draft.answers, part and f"{part}-", (part,) if part else (), group=group)
    section.figures = _figures(Design, draft.time_unit, within=part and f"{part}.")
    return section


def figures_of(draft: Draft, key: str, type_: str) -> dict[str, Figure]:
    """By their keys within an endpoint of a design file, such as `control.mean`."""
    return _figures(ENDPOINT_TYPES[type_], draft.time_unit, measured_unit(draft, key) if type_ == "continuous" else "")


@lru_cache(maxsize=64)
def _figures(model: type[Part], time_unit: str | None, measured: str = "", within: str = "") -> dict[str, Figure]:
    figures = {}
    for key, quantity in quantities_of(model).items():
        if not key.startswith(within):
            continue
        part = key.partition(".")[0]
        label = f"{part} {quantity.label}" if part in ("control", "treatment") else quantity.label
        hint = AS_CONTROL if part == "treatment" and quantity.shared else quantity.hint
        kind, unit = _typed_as(quantity, time_unit, measured)
        figures[key.removeprefix(within)] = Figure(capitalised(label), kind, hint, unit, quantity.form)
    return figures


def _typed_as(quantity: Quantity, time_unit: str | None, measured: str) -> tuple[Kind, str | None]:
    """How it is read, and the unit beside its field."""
    if quantity.unit == "time":
        return (times_in if quantity.is_list else time_in)(time_unit), time_unit
    if quantity.unit == "rate":
        return rate_per(time_unit, FRACTIONS if quantity.is_list else FRACTION), per(time_unit)
    if quantity.unit == "measured":
        return ends_of(measured_in(measured)) if quantity.is_list else measured_in(measured), None
    if quantity.is_list:
        return PROBABILITIES if quantity.unit == "share" else NUMBERS, None
    if quantity.unit in ("events", "categories"):
        return EVENTS if quantity.unit == "events" else CATEGORIES, quantity.unit
    kinds = {"share": SHARE, "share_difference": RISK_DIFFERENCE, "correlation": FRACTION}
    return kinds.get(quantity.unit, NUMBER), None


def measured_unit(draft: Draft, key: str) -> str:
    """That of a continuous endpoint: as it was given, or else as in a figure typed as `5 points`."""
    quantities = quantities_of(ENDPOINT_TYPES["continuous"])
    names = [name.replace(".", "-") for name, quantity in quantities.items() if quantity.unit == "measured"]
    answers = [draft.answers.get(f"{key}-continuous-{name}", "") for name in ("unit", *names)]
    return answers[0].strip() or first_unit(filter(None, answers[1:]))


def threshold_of(draft: Draft, key: str, type_: str, compare: str = "") -> tuple[Kind, str | None]:
    """How a difference on a level is read, and its unit."""
    if compare in ("first_event", "last_event"):
        type_ = "time_to_event"
    figure = figures_of(draft, key, type_)["control.rate" if compare == "rate" else "threshold"]
    return figure.kind, figure.unit
