"""The sensitivity analysis of the Dependence step: a few ticks and ranges, which become scenarios."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial

import forss
from forss.design import Data, Design, Scenario
from forss.limits import MAX_SCENARIOS
from forss_app.forms.numbers import as_text
from forss_app.forms.questions import CHECKBOX, FRACTION, FRACTIONS, SHARES, TICKED, Kind, Question, Section
from forss_app.forms.reading import Reading, is_readable
from forss_app.forms.wording import PageWording
from forss_app.report.wording.phrases import quoted
from forss_app.wizard.dependence.kept_scenarios import OutdatedScenarioError, carried_over, what_it_sets
from forss_app.wizard.dependence.scenarios import (
    FAMILIES,
    at_dropout,
    at_effects,
    at_strength,
    differs,
    dropouts_in,
    effect_shares_in,
    in_family,
    strengths_in,
    taus_in,
)
from forss_app.wizard.draft import Draft

_USUAL_FAMILIES = ("gaussian", "student_t", "frank", "clayton", "gumbel")
_LARGEST_EFFECT = 3


@dataclass(frozen=True)
class _Range:
    """A list of values, each of which makes one scenario."""

    tick: str
    explanation: str
    label: str
    default: str
    allows: Callable[[float], bool]
    rule: str
    build: Callable[[Design, float], Data]
    found_in: Callable[[Design, Data], Iterable[float]]
    written_as: Kind = SHARES

    def value_behind(self, design: Design, scenario: Data) -> float | None:
        with suppress(ArithmeticError):
            values = filter(self.allows, self.found_in(design, scenario))
            return next((value for value in values if self.build(design, value)["label"] == scenario["label"]), None)
        return None


_RANGES = {
    "strengths": _Range(
        "A range of correlation strengths",
        "Signed so that doing well on one endpoint goes with doing well on the others.",
        "Correlation strengths",
        "0.2; 0.4; 0.6; 0.8",
        lambda strength: abs(strength) <= 1,
        "must each be between −1 and 1",
        at_strength,
        strengths_in,
        FRACTIONS,
    ),
    "effects": _Range(
        "Weaker or stronger effects",
        "On every endpoint at once. Ratios go by their logs: 50% of a hazard ratio of 0.64 is 0.8.",
        "Shares of the assumed effects",
        "80%; 120%",
        lambda share: 0 <= share <= _LARGEST_EFFECT,
        f"must each be between 0% and {_LARGEST_EFFECT:.0%}, written as in 80%; 120%",
        at_effects,
        effect_shares_in,
    ),
    "dropouts": _Range(
        "A range of dropout",
        "The share lost by the end of follow-up, in both arms.",
        "Dropout shares",
        "5%; 10%; 20%",
        lambda share: 0 <= share < 1,
        "must each be at least 0% and below 100%, written as in 5%; 10%",
        at_dropout,
        dropouts_in,
    ),
}
_ORDER = ("strengths", "families", "effects", "dropouts")


class SensitivityStep:
    def __init__(self, draft: Draft, design: Design | None, *, calibrates: bool) -> None:
        self.draft = draft
        self.design = design
        self.section = Section(draft.answers, "sensitivity-", group="kept")
        for index, scenario in enumerate(draft.kept.scenarios):
            self.section.ask(f"keep-{index}", scenario.label, CHECKBOX, default=TICKED, hint=what_it_sets(scenario))
        self.groups = _ORDER if len(draft.endpoints) > 1 else _ORDER[2:]
        for group in self.groups:
            self.section.group = group
            if group == "families":
                self._ask_families(calibrates)
            elif self.section.ask(f"vary-{group}", _RANGES[group].tick, CHECKBOX, hint=_RANGES[group].explanation):
                hint = "One scenario for each value, other than the design’s own."
                self.section.ask(group, _RANGES[group].label, FRACTIONS, default=_RANGES[group].default, hint=hint)
        self.questions = self.section.questions

    def _ask_families(self, calibrates: bool) -> None:
        hint = "All at one strength, so that only the shape of the dependence differs."
        if not self.section.ask("vary-families", "Other copula families", CHECKBOX, hint=hint):
            return
        for family, (name, _) in FAMILIES.items():
            self.section.ask(family, name, CHECKBOX, default=TICKED if family in _USUAL_FAMILIES else "")
        hint = (
            "Leave empty to calibrate each to your concordances."
            if calibrates
            else "Latent; 0.3 matches a correlation of 0.45."
        )
        default = "" if calibrates else "0.3"
        self.section.ask(
            "tau", "Kendall’s tau of every family", FRACTION, default=default, optional=calibrates, hint=hint
        )

    @property
    def is_set(self) -> bool:
        return any(question.answer for question in self.questions)

    @cached_property
    def outcome(self) -> tuple[Design | None, Reading]:
        """The design with its scenarios, if the answers make one."""
        reading = self._reading
        if self.design is None:
            return None, reading
        scenarios = [scenario for _, scenario in self._built]
        if len(scenarios) > MAX_SCENARIOS:
            message = f"That makes {len(scenarios)} scenarios; the limit is {MAX_SCENARIOS}"
            reading.refuse(self._built[-1][0], message)
        if reading.errors or not scenarios:
            return None if reading.errors else self.design, reading
        data = self.design.to_dict() | {"scenarios": scenarios}
        return reading.judged(lambda: Design.model_validate(data), partial(self.refuse, reading)), reading

    def refuse(self, reading: Reading, problems: Sequence[forss.Problem]) -> None:
        for problem in problems:
            question, scenario = self._built[int(problem.path[1])]
            where = ""
            match problem.path[2:]:
                case ("endpoints", int(place), *_) if "endpoints" in scenario:
                    where = f" for {quoted(scenario['endpoints'][place]['name'])}"
            cause = PageWording(problem).sentence()
            reading.refuse(question, f"The scenario {quoted(scenario['label'])} fails{where}. {cause}")

    def question_about(self, scenario: int | str) -> Question:
        """The one that gave the scenario at this place."""
        built = self._built if self.design else []
        return built[scenario][0] if isinstance(scenario, int) and scenario < len(built) else self.questions[0]

    @cached_property
    def _reading(self) -> Reading:
        return Reading(self.questions)

    @cached_property
    def _built(self) -> list[tuple[Question, Data]]:
        """Each scenario, with the question that it came from."""
        assert self.design
        built = list(self._kept(self.design))
        for group in self.groups:
            if self._reading.values.get(f"vary-{group}"):
                made = self._families(self.design) if group == "families" else self._range(self.design, group)
                built += [(question, scenario) for question, scenario in made if differs(scenario, self.design)]
        return built

    def _kept(self, design: Design) -> Iterator[tuple[Question, Data]]:
        for question, scenario in zip(self.section.in_group("kept"), self.draft.kept.scenarios, strict=True):
            try:
                if question.answer:
                    yield question, carried_over(scenario, self.draft, design)
            except OutdatedScenarioError as error:
                self._reading.refuse(question, f"The scenario {quoted(scenario.label)} {error}; untick it to go on")

    def _range(self, design: Design, group: str) -> list[tuple[Question, Data]]:
        question, values = self._reading.question(f"sensitivity-{group}"), self._reading.values[group]
        if not is_readable(values):
            return []
        if not all(map(_RANGES[group].allows, values)):
            self._reading.refuse(question, f"{question.label} {_RANGES[group].rule}")
            return []
        try:
            return [(question, _RANGES[group].build(design, value)) for value in dict.fromkeys(values)]
        except ArithmeticError:
            self._reading.refuse(question, f"{question.label} give values too extreme to calculate with")
            return []

    def _families(self, design: Design) -> list[tuple[Question, Data]]:
        reading = self._reading
        families = [family for family in FAMILIES if reading.values.get(family)]
        tau = reading.values.get("tau")
        if not families:
            reading.refuse(reading.question("sensitivity-vary-families"), "Tick at least one copula family")
        if tau is not None and not (is_readable(tau) and 0 <= tau < 1):
            reading.refuse(reading.question("sensitivity-tau"), "Kendall’s tau must be at least 0 and less than 1")
            return []
        return [(reading.question(f"sensitivity-{family}"), in_family(design, family, tau)) for family in families]


def answers_suggested_by(design: Design, scenarios: Sequence[Scenario]) -> tuple[dict[str, str], int]:
    """The answers that seem to give these scenarios of the design, and how many of them they account for."""
    given = [scenario.model_dump(mode="json", exclude_unset=True, exclude_none=True) for scenario in scenarios]
    answers: dict[str, str] = {}
    count = 0
    for group, values in _RANGES.items():
        if found := [value for each in given if (value := values.value_behind(design, each)) is not None]:
            answers |= {f"vary-{group}": TICKED, group: values.written_as.write(found)}
            count += len(found)
    labels = {scenario.label for scenario in scenarios}
    for tau in dict.fromkeys(tau for each in given for tau in taus_in(design, each)):
        if ticked := [family for family in FAMILIES if in_family(design, family, tau)["label"] in labels]:
            answers |= {family: TICKED if family in ticked else "" for family in FAMILIES}
            answers |= {"vary-families": TICKED, "tau": "" if tau is None else as_text(tau)}
            count += len(ticked)
            break
    return {f"sensitivity-{name}": answer for name, answer in answers.items()}, count
