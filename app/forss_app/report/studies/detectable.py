"""What a given size can detect."""

from contextlib import suppress
from typing import Any

from forss.design import MEASURE_NAMES, Design
from forss.design.variables import EFFECTS, Variable
from forss.design.variation import vary
from forss.result import Result
from forss.result.studies import DetectableResult
from forss_app.report.blocks import Cell, Figure, Section, Table, decimal, power
from forss_app.report.studies.study import Study, variables_of
from forss_app.report.wording import answer, endpoints, numbers
from forss_app.report.wording.phrases import capitalised, in_prose, listed, present, quoted
from forss_app.report.wording.values import caveats, heading, in_a_sentence, said, shown

_DIGITS = 3
_MOST_STRATA = 4


def show(design: Design, result: Result, found: DetectableResult) -> Study:
    [varied] = variables_of(design, [found])
    sentences = _unreachable(found, varied) if found.value is None else _reached(design, result, found, varied)
    warnings = caveats(design, [varied])
    table = _table(result, found, found.value) if found.value is not None else None
    title = f"What {numbers.whole(found.n_treatment + found.n_control)} patients can detect"
    section = Section(
        "detectable",
        title,
        [" ".join(sentences + warnings)],
        tables=present([table]),
        hint="The effect for which this size has the target power",
    )
    return Study(section, "Detectable", " ".join(sentences[:2] + warnings), sentences + warnings)


def _opening(found: DetectableResult) -> str:
    return f"With {answer.patients(found)}"


def _reached(design: Design, result: Result, found: DetectableResult, varied: Variable) -> list[str]:
    value = found.value or 0.0
    figure, measure = said(varied, value, _DIGITS), result.trial.measure
    side = {"at_most": " or less", "at_least": " or more", None: ""}[found.enough]
    has_power = f"{_opening(found)}, the trial has {numbers.short_percent(found.power)} power"
    if found.vary == EFFECTS:
        sentences = [f"{has_power} if every effect is {figure}{side} of what is assumed."]
        if effects := _effects(design, value):
            sentences.append(f"That means {listed(effects)}.")
    else:
        sentences = [
            f"{has_power} if {in_a_sentence(varied)} is {figure}{side}.",
            f"The design assumes {said(varied, found.assumed)}; all else stays as assumed.",
        ]
    if found.measure_value is not None:
        sentences.append(f"The {MEASURE_NAMES[measure]} is then {answer.measure_value(measure, found.measure_value)}.")
    return sentences


def _unreachable(found: DetectableResult, varied: Variable) -> list[str]:
    """The reason says what can be reached."""
    wanted = numbers.short_percent(found.power)
    searched = f"{_opening(found)}, {in_a_sentence(varied)} was varied in search of {wanted} power."
    return present([searched, found.reason])


def _effects(design: Design, share: float) -> list[str]:
    """Each effect at that share. One that differs between strata is given for each, unless they are too many."""
    times, scaled = (design.follow_up, design.time_unit), vary(design, {EFFECTS: share})
    with suppress(ValueError):
        scaled = Design.model_validate(_rounded(scaled.to_dict()))
    labels = [stratum.label for stratum in design.strata or []]
    phrases = []
    for place, endpoint in enumerate(design.endpoints):
        assumed, found = (
            [endpoints.effect_of(stratum.endpoints[place], *times).phrase for _, stratum in each.by_stratum()]
            for each in (design, scaled)
        )
        if assumed == found:
            continue
        subject = f"for {in_prose(endpoint.name)}"
        if len(set(found)) == 1:
            phrases.append(f"{found[0]} {subject}")
        elif len(found) <= _MOST_STRATA:
            phrases += [f"{effect} {subject} in {quoted(label)}" for effect, label in zip(found, labels, strict=True)]
        else:
            phrases.append(f"that share of each stratum’s own effect {subject}")
    return phrases


def _rounded(data: Any, key: str = "") -> Any:
    """The wording keeps an effect's digits, taking them for typed ones."""
    if isinstance(data, dict):
        return {
            name: _rounded(part, key if key == "effect" and name != "changes_at" else name)
            for name, part in data.items()
        }
    if isinstance(data, list):
        return [_rounded(part, key) for part in data]
    return float(f"{data:.{_DIGITS}g}") if key == "effect" and isinstance(data, float) else data


def _table(result: Result, found: DetectableResult, value: float) -> Table:
    error = f"± {shown(found, found.value_se, 1)}" if found.value_se else ""
    rows: list[list[Cell]] = [
        [
            heading(found),
            Figure(found.assumed, said(found, found.assumed)),
            Figure(value, said(found, value, _DIGITS + 1), found.value_se, error),
        ],
        [
            capitalised(MEASURE_NAMES[result.trial.measure]),
            decimal(result.headline.value, 4),
            decimal(found.measure_value, 4),
        ],
        ["Power", power(result.headline.power), power(found.power)],
    ]
    note = f"{_opening(found)}." + (" ± is one Monte Carlo standard error." if error else "")
    return Table("detectable", "As assumed, and just detectable", ["Figure", "Assumed", "Detectable"], rows, note, 0)
