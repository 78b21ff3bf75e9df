"""The Tuning step: the question put to the design, its test, and the Monte Carlo settings."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

from pydantic import ValidationError

import forss
from forss.design import (
    MEASURE_NAMES,
    NO_EFFECT,
    TEST_NAMES,
    Design,
    Interim,
    Measure,
    Part,
    Reestimation,
    Simulation,
    Test,
    Trial,
    Tuning,
)
from forss.findings import about_unusual_margins, small_sample_matters
from forss_app.forms.numbers import NumberError, as_text, parse_allocation, parse_number
from forss_app.forms.questions import (
    ALLOCATION,
    CARDS,
    CHECKBOX,
    FRACTION,
    NUMBER,
    SELECT,
    TICKED,
    YES_OR_NO,
    Kind,
    Option,
    Section,
    options,
    questions_in,
)
from forss_app.forms.reading import Reading
from forss_app.forms.units import patients_at
from forss_app.forms.wording import PageWording
from forss_app.report.wording.hypotheses import margin_sentence
from forss_app.report.wording.numbers import number, whole
from forss_app.report.wording.phrases import capitalised
from forss_app.wizard.draft import STRATA, Draft
from forss_app.wizard.figures import section_for
from forss_app.wizard.tuning.looks import looks_section
from forss_app.wizard.tuning.monte_carlo import monte_carlo_section, simulation_section

_ALPHA = "0.05"
_GOALS = [
    Option("size", "Sample size", "The patients needed for a target power."),
    Option("power", "Power", "The power of a trial of a fixed size."),
    Option("both", "Both", "The size needed, and a fixed size’s power."),
    Option("detectable", "Detectable effect", "What a fixed size can show."),
]
_ALL_FOUR = "The win ratio, net benefit, win odds and DOOR probability are all reported."
_TESTS: dict[Test, str] = {
    "wald": "Most analyses report the Wald test: its p-value and the confidence interval share a standard error.",
    "null_variance": "The null-variance test uses the variance that holds when there is no effect, as the paper does.",
    "finkelstein_schoenfeld": "The Finkelstein-Schoenfeld test scores each patient against all others, for one p-value "
    "on all four measures.",
}
_WHERE_NEEDED = "auto"
_UNUSUAL_MARGIN = "Margin is far from any that trials use: correct it, or tick that it is meant"
ONE_SIDED = {"trial-sides": "1", "trial-test": "wald"}


class _Parts(Part):
    """What this step adds to a design, for judging it while the other steps are unfinished."""

    trial: Trial
    interim: Interim | None = None
    tuning: Tuning
    simulation: Simulation | None = None
    reestimation: Reestimation | None = None
    cautions: list[str] | None = None


class TuningStep:
    def __init__(self, draft: Draft, so_far: Design | None) -> None:
        self.draft = draft
        self.so_far = so_far
        self.trial = _trial_section(draft)
        self.looks = looks_section(draft)
        self.further = _further_section(draft)
        self._query_margin()
        self.simulation = simulation_section(draft)
        self.monte_carlo = monte_carlo_section(draft)
        self.questions = questions_in([self.trial, self.looks, self.further, self.simulation, self.monte_carlo])

    def _query_margin(self) -> None:
        """A margin read on the wrong scale gives a tiny trial, so there is no size until an unusual one is meant."""
        self.further.group, name = "meant", self.draft.margin_meant
        for finding in about_unusual_margins(self._with_margin) if self._with_margin else ():
            # Once it is ticked, the finding itself stands beside it.
            hint = None if self.draft.answers.get(name) else finding.message
            self.further.ask("meant", "This margin is meant", CHECKBOX, name=name, path=None, hint=hint)

    @cached_property
    def outcome(self) -> tuple[Design | None, Reading]:
        """The design but for its studies, if the answers make one."""
        reading = Reading(self.questions)
        if not all(each.answer for each in self.further.in_group("meant")):
            reading.refuse(self.further["trial-margin"], _UNUSUAL_MARGIN, "unusual_margin")
        kept = {each.about: getattr(self.draft.kept, each.about) for each in self.trial.in_group("kept") if each.answer}
        values: dict[str, Any] = reading.values | kept
        if self.so_far is None:
            reading.judged(lambda: _Parts.model_validate(values))
            return None, reading
        # The strata's weights are asked beside the strata.
        weights = self.so_far.trial.model_dump(include={"stratification"}, exclude_unset=True)
        data = self.so_far.to_dict() | values | {"trial": values["trial"] | weights}
        design = reading.judged(
            lambda: Design.model_validate(data),
            lambda problems: reading.refuse_problems(map(self._with_scenario_named, problems)),
        )
        return with_small_sample(design) if design and self.chooses_small_sample else design, reading

    @property
    def chooses_small_sample(self) -> bool:
        return any(each.answer == _WHERE_NEEDED for each in self.trial.in_group("variance"))

    @property
    def sums_pairs(self) -> bool:
        """Whether the choice of test has also chosen the strata's weights."""
        is_left = STRATA in self.draft.rows and "strata-stratification" not in self.draft.answers
        return is_left and self.trial["trial-test"].answer == "finkelstein_schoenfeld"

    def _with_scenario_named(self, problem: forss.Problem) -> forss.Problem:
        match problem.path:
            case ("scenarios", int(place), *path) if self.so_far:
                rule, label = problem.worded(PageWording(problem, self.questions)), self.so_far.scenarios[place].label
                return forss.Problem.of(
                    tuple(path), "in_scenario", "{rule} (in the scenario {label:text})", rule=rule, label=label
                )
        return problem

    @property
    def preset(self) -> Option:
        return self.monte_carlo.in_group("preset")[0].chosen

    @property
    def needs_one_side(self) -> str | None:
        """What has been asked for that the test, as it stands, cannot give."""
        answers = {question.name: question.answer.strip() for question in self.questions}
        if answers["trial-margin"] and not ONE_SIDED.items() <= answers.items():
            return "A margin needs a one-sided Wald test."
        if answers.get("interim-futility") and answers["trial-sides"] != "1":
            return "Stopping for futility needs a one-sided test."
        return None

    @property
    def needs_accrual(self) -> bool:
        return (
            self.looks.questions[0].answer == "at_times" and not self.draft.answers.get("accrual-duration", "").strip()
        )

    @property
    def margin_in_words(self) -> str | None:
        return margin_sentence(self._with_margin) if self._with_margin else None

    @cached_property
    def _with_margin(self) -> Trial | None:
        """The measure and its margin, whatever the state of the other answers."""
        reading = Reading([self.further["trial-margin"], self.trial["trial-measure"]])
        return reading.part("trial", Trial, power=0.9, sides=1, test="wald")


def answers_for_one_side(draft: Draft) -> dict[str, str]:
    """Half of a two-sided alpha asks for the same evidence of benefit."""
    answers = dict(ONE_SIDED) if draft.answers.get("trial-margin", "").strip() else {"trial-sides": "1"}
    if draft.answers.get("trial-sides") != "1":
        with suppress(NumberError):
            answers["trial-alpha"] = as_text(parse_number(draft.answers.get("trial-alpha", _ALPHA)) / 2)
    return answers


def _trial_section(draft: Draft) -> Section:
    section = section_for(draft, "trial", "goal")
    goal = section.ask("goal", "Solve for", CARDS, path=None, options=_GOALS, default="size")
    section.group = "target"
    if goal != "power":
        by_width = goal == "size" and bool(draft.answers.get("trial-interval_width", "").strip())
        hint = "Leave empty to size for the interval’s width alone." if by_width else "Such as a power of 85%, or 0.9."
        section.ask_figure("power", hint, default="90%", optional=by_width)
    if goal != "size":
        _ask_size(section)
    hint = _larger_arm(draft.answers.get("trial-control_ratio", "1:1"))
    section.ask("control_ratio", "Allocation, treatment to control", ALLOCATION, default="1:1", hint=hint)
    section.group = "kept"
    if planned := draft.kept.reestimation:
        label = f"Compare with the {whole(planned.planned_n_treatment)} treated patients planned before"
        hint = f"This design is a blinded re-estimation from {whole(planned.interim_patients)} patients."
        section.ask("reestimates", label, CHECKBOX, path=None, default=TICKED, hint=hint, about="reestimation")
    if draft.kept.cautions:
        label, hint = "Repeat the data’s warnings on the result", "Untick once those figures are replaced."
        details = {"path": None, "stands_for": [("cautions",)], "about": "cautions"}
        section.ask("cautions", label, CHECKBOX, default=TICKED, hint=hint, **details)

    section.group = "level"
    measures = options({measure: capitalised(name) for measure, name in MEASURE_NAMES.items()})
    section.ask("measure", "Measure", SELECT, options=measures, default="win_ratio", hint=_ALL_FOUR)
    one_sided = draft.answers.get("trial-sides") == "1"
    hint = "All in one tail: 0.025 matches a two-sided 0.05." if one_sided else "The type I error, over both tails."
    section.ask("alpha", "Alpha", FRACTION, default=_ALPHA, hint=hint)
    sides = options({"2": "Two-sided", "1": "One-sided"})
    section.ask("sides", "Sides", Kind("inline", int), options=sides, default="2")
    section.group = "test"
    tests = [Option(test, capitalised(TEST_NAMES[test]), hint) for test, hint in _TESTS.items()]
    label = "Which test will the protocol name?"
    test = section.ask("test", label, CARDS, options=tests, default="wald", stands_for=[("covariates",)])
    section.group = "variance"
    if test == "wald":
        _ask_small_sample(section)
    variances = options({"finite_sample": "Finite sample", "large_sample": "Large sample (closed form)"})
    hint = "They differ only in small trials."
    section.ask("variance", "Variance formula", SELECT, options=variances, default="finite_sample", hint=hint)
    return section


def _ask_small_sample(section: Section) -> None:
    labels = {_WHERE_NEEDED: "Where it matters", "yes": "Always", "no": "Never"}
    is_chosen = section.answers.get("trial-small_sample") in ("yes", "no", "")
    section.ask_choice(
        "small_sample",
        "Small-sample correction",
        labels,
        unstated="No (not stated)",
        kind=replace(YES_OR_NO, control="select"),
        path=section.path_to("small_sample") if is_chosen else None,
        hint="It keeps the Wald test’s level in small strata, or with many covariates.",
    )


def with_small_sample(design: Design, n_treatment: int | None = None) -> Design:
    """If it matters."""
    if not small_sample_matters(design, n_treatment):
        return design
    return design.model_copy(update={"trial": design.trial.model_copy(update={"small_sample": True})})


def _further_section(draft: Draft) -> Section:
    section = section_for(draft, "trial", "margin")
    chosen = draft.answers.get("trial-measure")
    measure: Measure = next((each for each in MEASURE_NAMES if each == chosen), "win_ratio")
    name, kind = MEASURE_NAMES[measure], NUMBER if NO_EFFECT[measure] == 1 else FRACTION
    hint = f"The {name} to rule out. Below {number(NO_EFFECT[measure])}, it is a non-inferiority margin."
    section.ask("margin", "Margin", kind, optional=True, hint=hint, about=f"{measure}-margin")
    section.group = "precision"
    hint = f"Upper minus lower limit of the {name}. The result gives the size for it."
    section.ask_figure("interval_width", hint, kind=kind, optional=True, about=f"{measure}-width")
    section.group = "blocks"
    hint = "Both arms become multiples of the allocation: 412 and 206 at 2:1."
    section.ask("whole_blocks", "Round up to whole blocks", CHECKBOX, hint=hint)
    return section


def _ask_size(section: Section) -> None:
    """Its hint gives both arms, so that a total is not taken for one of them."""
    answers, ratio = section.answers, 1.0
    hint = "One arm. For the whole trial, write “800 in all”."
    with suppress(NumberError, ValidationError):
        ratio = parse_allocation(answers.get("trial-control_ratio", "1:1"))
        size = patients_at(ratio).read(answers.get("trial-n_treatment", ""))
        controls = Trial(n_treatment=size, control_ratio=ratio).n_control_for(size)
        hint = f"{whole(size)} on treatment and {whole(controls)} on control: {whole(size + controls)} in all."
    section.ask("n_treatment", "Treatment arm size", patients_at(ratio), unit="patients", hint=hint)


def _larger_arm(allocation: str) -> str:
    try:
        ratio = parse_allocation(allocation)
    except NumberError:
        return "Such as 1:1, or 2:1 for a larger treatment arm."
    if ratio == 1:
        return "Equal arms. 2:1 would treat twice as many."
    larger, times = ("control", ratio) if ratio > 1 else ("treatment", 1 / ratio)
    return f"The {larger} arm is larger: {number(times, 3)} times the other."
