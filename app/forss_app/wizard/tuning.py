"""The Tuning step: the question put to the design, its test, and the Monte Carlo settings."""

from contextlib import suppress
from functools import cached_property
from typing import Any

from pydantic import ValidationError

import forss
from forss.design import MEASURE_NAMES, TEST_NAMES, ResolvedTuning, Trial, Tuning
from forss.design.base import Part
from forss.design.trial import Reestimation, Simulation
from forss_app.wizard.draft import Draft
from forss_app.wizard.numbers import NumberError, as_text, parse_allocation, parse_number
from forss_app.wizard.questions import (
    ALLOCATION,
    CARDS,
    CHECKBOX,
    FRACTION,
    SELECT,
    SHARE,
    TICKED,
    WHOLE,
    Kind,
    Option,
    Section,
    options,
    questions_in,
)
from forss_app.wizard.reading import Reading
from forss_app.wording.numbers import number, short_percent, whole
from forss_app.wording.phrases import capitalised

_GOALS = [
    Option("size", "Sample size", "The patients needed for a target power."),
    Option("power", "Power", "The power of a trial of a fixed size."),
    Option("both", "Both", "The size needed, and a fixed size’s power."),
]
_TESTS = {
    "null_variance": "The p-value uses the variance that holds when there is no effect, as the paper’s formula does.",
    "wald": "The p-value and the confidence interval share a standard error estimated from the trial, as in most "
    "software.",
    "finkelstein_schoenfeld": "Every patient is scored against all others in both arms, which gives one p-value for "
    "all four measures.",
}
_SETTINGS = {
    "super_sample_size": ("Super-sample size", WHOLE, "Patients in each sample."),
    "min_replicates": ("Fewest replicates", WHOLE, "Drawn whatever the errors."),
    "max_replicates": ("Most replicates", WHOLE, "It stops here, converged or not."),
    "tau_tolerance": ("Tolerance for tau", FRACTION, "Standard error of the win and loss probabilities."),
    "xi_tolerance": ("Tolerance for xi", FRACTION, "Standard error of their covariances."),
    "size_tolerance": ("Tolerance for the size", FRACTION, "Its relative standard error."),
}
_PRESETS: dict[Option, dict[str, str]] = {
    Option("standard", "Standard", "The size to about 0.2%. Right for most work."): {"sampler": "sobol"},
    Option("precise", "High precision", "The size to about 0.05%, for the final protocol."): {
        "sampler": "sobol",
        "super_sample_size": "32768",
        "tau_tolerance": "0.0001",
        "xi_tolerance": "0.00005",
        "size_tolerance": "0.0005",
    },
    Option("paper", "The paper’s settings", "Plain random sampling: slower, and less precise."): {
        "sampler": "random",
        "super_sample_size": "2000",
        "min_replicates": "100",
        "max_replicates": "3000",
        "tau_tolerance": "0.0005",
        "xi_tolerance": "0.0001",
    },
}
_CUSTOM = Option("custom", "Custom", "Your own settings, below.")
_LARGEST_USUAL_ALPHA = 0.2
PRESET = "tuning-preset"


class _Parts(Part):
    """What this step adds to a design. None of its rules depends on the other steps."""

    trial: Trial
    tuning: Tuning
    simulation: Simulation | None = None
    reestimation: Reestimation | None = None


class TuningStep:
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.trial = _trial_section(draft)
        self.simulation = _simulation_section(draft)
        self.monte_carlo = _monte_carlo_section(draft)
        self.questions = questions_in([self.trial, self.simulation, self.monte_carlo])

    @cached_property
    def outcome(self) -> tuple[dict[str, Any] | None, Reading]:
        reading = Reading(self.questions)
        values = reading.values | ({"reestimation": self.draft.kept.reestimation} if self._reestimates else {})
        try:
            return _Parts.model_validate(values).model_dump(exclude_unset=True), reading
        except ValidationError as error:
            reading.refuse_problems(forss.problems_in(error))
            return None, reading

    @property
    def _reestimates(self) -> bool:
        return any(question.answer for question in self.trial.in_group("reestimation"))

    @property
    def preset(self) -> Option:
        return self.monte_carlo.in_group("preset")[0].chosen


def answers_for_preset(preset: str) -> dict[str, str]:
    settings = next((settings for option, settings in _PRESETS.items() if option.value == preset), None)
    if settings is None:
        return {}
    return {f"tuning-{name}": answer for name, answer in (dict.fromkeys(_SETTINGS, "") | settings).items()}


def _trial_section(draft: Draft) -> Section:
    section = Section(draft, "trial-", ("trial",), group="goal")
    goal = section.ask("goal", "Solve for", CARDS, path=None, options=_GOALS, default="size")
    section.group = "target"
    if goal != "power":
        section.ask("power", "Target power", SHARE, default="90%", hint="Such as 85% or 0.9.")
    if goal != "size":
        section.ask(
            "n_treatment", "Treatment arm size", WHOLE, unit="patients", hint="The allocation sets the control arm."
        )
    hint = _larger_arm(draft.answers.get("trial-control_ratio", "1:1"))
    section.ask("control_ratio", "Allocation, treatment to control", ALLOCATION, default="1:1", hint=hint)
    if planned := draft.kept.reestimation:
        section.group = "reestimation"
        label = f"Compare with the {whole(planned.planned_n_treatment)} treated patients planned before"
        hint = f"This design is a blinded re-estimation from {whole(planned.interim_patients)} patients."
        section.ask("reestimates", label, CHECKBOX, path=None, default=TICKED, hint=hint)

    section.group = "level"
    measures = options({measure: capitalised(name) for measure, name in MEASURE_NAMES.items()})
    section.ask("measure", "Measure", SELECT, options=measures, default="win_ratio", hint="All four are reported.")
    hint = _alpha_in_words(draft.answers.get("trial-alpha", ""), one_sided=draft.answers.get("trial-sides") == "1")
    section.ask("alpha", "Alpha", FRACTION, default="0.05", hint=hint)
    sides = options({"2": "Two-sided", "1": "One-sided"})
    section.ask("sides", "Sides", Kind("inline", int), options=sides, default="2")
    section.group = "test"
    tests = [Option(test, capitalised(name), _TESTS[test]) for test, name in TEST_NAMES.items()]
    section.ask("test", "Which test will the protocol name?", CARDS, options=tests, default="null_variance")
    section.group = "variance"
    variances = options({"finite_sample": "Finite sample", "large_sample": "Large sample (closed form)"})
    hint = "They differ only in small trials."
    section.ask("variance", "Variance formula", SELECT, options=variances, default="finite_sample", hint=hint)
    return section


def _larger_arm(allocation: str) -> str:
    try:
        ratio = parse_allocation(allocation)
    except NumberError:
        return "Such as 1:1, or 2:1 for a larger treatment arm."
    if ratio == 1:
        return "Equal arms. 2:1 would treat twice as many."
    larger, times = ("control", ratio) if ratio > 1 else ("treatment", 1 / ratio)
    return f"The {larger} arm is larger: {number(times, 3)} times the other."


def _alpha_in_words(alpha: str, *, one_sided: bool) -> str:
    """A slip such as 0.5 for 0.05 is a valid level, and gives far too small a trial."""
    with suppress(NumberError):
        if _LARGEST_USUAL_ALPHA < (level := parse_number(alpha)) < 1:
            return f"That is {short_percent(level)}, far above the usual 5%."
    return "All in one tail: 0.025 matches a two-sided 0.05." if one_sided else "Split between the two tails."


def _simulation_section(draft: Draft) -> Section:
    section = Section(draft, "simulation-", ("simulation",), group="wanted")
    hint = "Whole trials are simulated, to set their power and type I error beside the formula’s."
    if section.ask("wanted", "Check the answer by simulation", CHECKBOX, path=None, hint=hint):
        section.group = "details"
        section.ask(
            "trials", "Simulated trials", WHOLE, default=str(Simulation().trials), hint="Under each hypothesis."
        )
        choices = options({"": "If the formula is in doubt", "always": "Always", "never": "Never"})
        kind = Kind("select", lambda answer: answer == "always", lambda wanted: "always" if wanted else "never")
        hint = "A search takes several times as long."
        section.ask("find_size", "Also find the size by simulation", kind, options=choices, optional=True, hint=hint)
    return section


def _monte_carlo_section(draft: Draft) -> Section:
    section = Section(draft, "tuning-", ("tuning",), group="settings")
    samplers = options({"sobol": "Sobol’ points", "random": "Random"})
    hint = "Sobol’ points need far fewer replicates."
    sampler = section.ask("sampler", "Sampler", SELECT, options=samplers, default="sobol", hint=hint)
    defaults = Tuning.model_validate({"sampler": sampler}).resolved()
    for name, (label, kind, hint) in _SETTINGS.items():
        default = getattr(defaults, name)
        shown = "none" if default is None else number(default).replace(",", "")
        section.ask(name, label, kind, optional=True, hint=hint, placeholder=shown)
    seed = as_text(defaults.seed)
    section.ask("seed", "Seed", WHOLE, optional=True, hint="The same seed gives the same answer.", placeholder=seed)

    # The preset is never stored: it is whichever one the settings amount to.
    settings = _resolved(section)
    presets = [option for option, values in _PRESETS.items() if settings == _resolved_preset(values)]
    section.draft, section.group = draft.answered({PRESET: (presets or [_CUSTOM])[0].value}), "preset"
    section.ask(
        "preset", "Monte Carlo settings", CARDS, path=None, options=[*_PRESETS, *([] if presets else [_CUSTOM])]
    )
    return section


def _resolved(section: Section) -> ResolvedTuning | None:
    values = Reading(section.questions).values["tuning"]
    try:
        return Tuning.model_validate({name: value for name, value in values.items() if name != "seed"}).resolved()
    except ValidationError:
        return None


def _resolved_preset(answers: dict[str, str]) -> ResolvedTuning:
    values = {name: _SETTINGS[name][1].read(text) if name in _SETTINGS else text for name, text in answers.items()}
    return Tuning.model_validate(values).resolved()
