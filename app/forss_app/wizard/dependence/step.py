"""The Dependence step: how the endpoints go together, and what that implies for each pair."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations
from typing import Any, get_args

import forss
from forss.correlation import full_matrix
from forss.design import Archimedean, Design, Endpoint, TimeToEvent
from forss.result import DependenceResult
from forss_app.forms.numbers import as_text
from forss_app.forms.questions import CARDS, CHECKBOX, FRACTION, NUMBER, SELECT, Option, Question, Section, options
from forss_app.forms.reading import Error, Reading, is_readable
from forss_app.report.wording.dependence import pair_sentence
from forss_app.report.wording.phrases import capitalised
from forss_app.wizard.calculations import HERE, Calculations, Glance
from forss_app.wizard.dependence.signs import SHARED, pair_name
from forss_app.wizard.dependence.strengths import (
    offer_for_every_pair,
    offer_for_pair,
    survival_sentence,
    why_it_differs,
)
from forss_app.wizard.draft import Draft

_BASES = [
    Option("independence", "Independent", "Simple, but it can overstate the power."),
    Option("correlation", "Assumed correlations", "A strength for each pair, in words or as a number."),
    Option("concordance", "Known concordances", "Calibrate to what an earlier trial observed."),
]
COPULAS = {
    "gaussian": Option("gaussian", "Gaussian", "The usual choice, and the paper’s."),
    "student_t": Option("student_t", "Student t", "Extreme outcomes, good or bad, tend to come together."),
    "clayton": Option("clayton", "Clayton", "Poor outcomes tend to come together."),
    "gumbel": Option("gumbel", "Gumbel", "Good outcomes tend to come together."),
    "frank": Option("frank", "Frank", "No tendency for extreme outcomes to come together."),
}
_ONE_PARAMETER = get_args(Archimedean.model_fields["copula"].annotation)
_CLOSE = 0.01
_IMPOSSIBLE = "These correlations cannot all hold at once. Change them, or use the nearest valid ones"


@dataclass(frozen=True)
class Pair:
    """One row of the page. A figure is None until the answers allow it."""

    names: list[str]
    question: Question | None
    in_words: Question | None
    meaning: str | None
    scale: str | None
    """The statistic that this pair's concordance is."""
    target: float | None = None
    implied: float | None = None
    latent: float | None = None
    nearest: float | None = None
    explanation: str | None = None
    """Why the implied concordance is far from the correlation."""
    by_survival: str | None = None
    """For a pair with death, what its dependence does. That is shown in place of an implied concordance."""


class DependenceStep:
    def __init__(self, draft: Draft, margins: Design | None, calculations: Calculations = HERE) -> None:
        self.draft = draft
        self._calculations = calculations
        self.margins = margins
        self.section = Section(draft.answers, "dependence-", ("dependence",))
        self.basis = "independence"
        self.is_pairwise = True
        self._places = list(combinations(range(len(draft.endpoints)), 2))
        self._keys = list(combinations(draft.endpoints, 2))
        if self._places:
            self._ask()
        self.questions = self.section.questions

    def _ask(self) -> None:
        section = self.section
        section.group = "strength"
        is_pairwise = self.draft.answers.get("dependence-copula") not in _ONE_PARAMETER
        offer_for_every_pair(section, self.draft, self._keys, is_pairwise=is_pairwise)
        section.group = "basis"
        label = "Or give the links in detail" if section.questions else "How do the endpoints go together?"
        self.basis = section.ask(
            "basis", label, CARDS, path=None, stands_for=[section.path], options=_BASES, default="independence"
        )
        if self.basis == "independence":
            return
        section.group = "copula"
        hint = COPULAS.get(self.draft.answers.get("dependence-copula", ""), COPULAS["gaussian"]).hint
        hint = f"The copula is the shape of the links. {hint}"
        choices = options({name: option.label for name, option in COPULAS.items()})
        copula = section.ask("copula", "Copula", SELECT, options=choices, default="gaussian", hint=hint)
        self.is_pairwise = copula not in _ONE_PARAMETER
        if copula == "student_t":
            section.ask(
                "degrees_of_freedom", "Degrees of freedom", NUMBER, hint="Fewer give heavier tails; 4 is common."
            )
        if not self.is_pairwise and self.basis == "correlation":
            hint = "From 0 to below 1, for every pair."
            section.ask("kendall_tau", "Kendall’s tau", FRACTION, hint=hint)
        else:
            self._ask_pairs()
        if not self.is_pairwise:
            section.group = "rotation"
            section.ask("rotated", "Rotated", CHECKBOX, hint="Swaps the roles of good and poor outcomes.")

    def _ask_pairs(self) -> None:
        section, noun = self.section, self.basis.capitalize()
        if len(self._keys) > 1 or self.draft.answers.get(SHARED):
            section.group = "shared"
            if section.ask("shared", "Use one value for every pair", CHECKBOX, path=None):
                section.ask(self.basis, f"{noun} of every pair", NUMBER, hint="From −1 to 1.")
                return
        for place, keys in zip(self._places, self._keys, strict=True):
            if self.basis == "correlation":
                section.group = "words"
                offer_for_pair(section, self.draft, *keys)
            section.group = "pairs"
            label = f"{noun} of {self.draft.endpoint_name(keys[0])} with {self.draft.endpoint_name(keys[1])}"
            key = pair_name(self.basis, *keys).removeprefix(section.prefix)
            section.ask(key, label, NUMBER, path=("dependence", self.basis, *place))

    @cached_property
    def outcome(self) -> tuple[Design | None, Reading]:
        """The design so far, if the answers make one."""
        reading = Reading(self.questions)
        if self.margins is None:
            return None, reading
        data = self.margins.to_dict() | {"dependence": self._values(reading)}
        return reading.judged(lambda: Design.model_validate(data), partial(self.refuse, reading)), reading

    def calibrate(self) -> None:
        """Add to the errors any concordance that is out of reach."""
        if self.basis == "concordance":
            self.refuse(self.outcome[1], self._glance.problems)

    def refuse(self, reading: Reading, problems: list[forss.Problem]) -> None:
        for problem in problems:
            match problem.path:
                case _ if problem.code == "out_of_reach":
                    asked = self.section.in_group("pairs")
                    pair = tuple(problem.parameters["pair"])
                    question = asked[self._places.index(pair)] if asked else self.section.in_group("shared")[-1]
                    reading.refuse(question, f"The concordance {problem.message}")
                case ("dependence", "correlation") if self.nearest:
                    reading.refuse(next(q for q in self.questions if q.path and "correlation" in q.path), _IMPOSSIBLE)
                case ("dependence", str(key), int(row), int(column)):
                    reading.refuse_problems([problem.at("dependence", key, min(row, column), max(row, column))])
                case _:
                    reading.refuse_problems([problem])

    def _values(self, reading: Reading) -> Any:
        if not self._places and self.draft.kept.lone_dependence and len(self.draft.kept.endpoint_names) == 1:
            return self.draft.kept.lone_dependence
        values = {"copula": "independence", **reading.values.get("dependence", {})}
        if isinstance(upper := values.get(self.basis), dict):
            places = range(len(self.draft.endpoints))
            values[self.basis] = [[upper[min(i, j)][max(i, j)] if i != j else 1.0 for j in places] for i in places]
        return values

    @cached_property
    def _typed_matrix(self) -> list[list[Any]] | None:
        typed = self._values(Reading(self.questions)).get(self.basis) if self._places else None
        if isinstance(typed, float):
            return [list(map(float, row)) for row in full_matrix(typed, len(self.draft.endpoints))]
        return typed if isinstance(typed, list) else None

    @cached_property
    def nearest(self) -> list[list[float]] | None:
        """The nearest valid correlations, if those given are impossible."""
        typed = self._typed_matrix
        if self.basis != "correlation" or not typed:
            return None
        if not all(is_readable(entry) and abs(entry) <= 1 for row in typed for entry in row):
            return None
        nearest = forss.nearest_correlation(typed)
        return nearest if nearest != typed else None

    @cached_property
    def _glance(self) -> Glance:
        if self.basis == "correlation" and 0 < len(self.empty_pairs) < len(self._places):
            # The pairs given so far need not wait for the rest.
            draft = self.draft.answered(self.answers_for_zeros())
            return DependenceStep(draft, self.margins, self._calculations)._glance
        design, _ = self.outcome
        return self._calculations.dependence_of(design) if design and self.basis != "independence" else Glance()

    @property
    def figures(self) -> DependenceResult | None:
        return self._glance.figures

    @property
    def is_unsettled(self) -> bool:
        """Whether calibration ran out of time before it was near the targets."""
        return self.basis == "concordance" and self._glance.hurried and not self.is_close

    @property
    def is_close(self) -> bool:
        return bool(self.figures and (self.figures.calibration_error or 0) <= _CLOSE)

    @property
    def obstacles(self) -> list[Error]:
        """What stops the figures, other than answers still to come and correlations that cannot hold."""
        return [] if self.nearest else self.outcome[1].faults

    @property
    def empty_pairs(self) -> list[Question]:
        return [question for question in self.section.in_group("pairs") if question.is_wanting]

    @cached_property
    def pairs(self) -> list[Pair]:
        questions: Sequence[Question | None] = self.section.in_group("pairs") or [None] * len(self._places)
        return [self._pair(*place, question) for place, question in zip(self._places, questions, strict=True)]

    def _pair(self, row: int, column: int, question: Question | None) -> Pair:
        def entry(matrix: Sequence[Sequence[float | None]] | None) -> float | None:
            return matrix[row][column] if matrix else None

        figures = None if question and question.is_wanting else self.figures
        keys = self.draft.endpoints[row], self.draft.endpoints[column]
        implied, latent = entry(figures.implied_concordance.pooled if figures else None), self._typed(row, column)
        explanation = None
        by_survival = survival_sentence(self.margins, (row, column), figures) if self.margins and figures else None
        if self.margins and figures and self.basis == "correlation" and latent is not None and not by_survival:
            explanation = why_it_differs(self.margins, (row, column), latent, implied)
        return Pair(
            [self.draft.endpoint_name(key) for key in keys],
            question,
            next((q for q in self.section.in_group("words") if q.name == pair_name("strength", *keys)), None),
            self._meaning(row, column),
            _scale(self.margins.endpoints[row], self.margins.endpoints[column]) if self.margins else None,
            target=entry(figures.concordance if figures else None),
            implied=implied,
            latent=entry(figures.correlation if figures else None),
            nearest=entry(self.nearest),
            explanation=explanation,
            by_survival=by_survival,
        )

    def _meaning(self, row: int, column: int) -> str | None:
        if self.margins is None:
            return None
        first, second = self.margins.endpoints[row], self.margins.endpoints[column]
        if self._typed_matrix is None and not self.section.in_group("shared"):
            return capitalised(pair_sentence(first, second, first.better == second.better)) + "."
        return _sign_in_words(first, second, self._typed(row, column))

    def _typed(self, row: int, column: int) -> float | None:
        value = self._typed_matrix and self._typed_matrix[row][column]
        return value if isinstance(value, float) else None

    def answers_for_zeros(self) -> dict[str, str]:
        return {question.name: "0" for question in self.empty_pairs}

    def answers_for_nearest(self) -> dict[str, str]:
        if not self.nearest:
            return {}
        keys = self.draft.endpoints
        return {SHARED: ""} | {
            pair_name("correlation", keys[row], keys[column]): as_text(self.nearest[row][column])
            for row, column in self._places
        }


def _scale(*endpoints: Endpoint) -> str:
    times = sum(isinstance(endpoint, TimeToEvent) for endpoint in endpoints)
    return ("Kendall’s tau-b", "2C − 1", "tau of orderable pairs")[times]


def _sign_in_words(first: Endpoint, second: Endpoint, value: float | None) -> str:
    together = first.better == second.better
    if value is None:
        usual, other = ("Positive", "negative") if together else ("Negative", "positive")
        return f"{usual} if {pair_sentence(first, second, together)}; {other} if the reverse."
    if value == 0:
        return "Zero: neither says whether the other will be high or low."
    return f"{'Positive' if value > 0 else 'Negative'}: {pair_sentence(first, second, value > 0)}."
