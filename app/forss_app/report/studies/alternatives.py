"""Whether the hierarchy is worth it: the size with fewer levels, and by the log-rank test of the first event."""

from forss.design import Design
from forss.result import Result
from forss.result.studies import AlternativesResult, Answer, FirstLevels, LogRank
from forss_app.report.blocks import Chart, Section, Table
from forss_app.report.charts.scenarios import scenario_chart
from forss_app.report.sections.sizes import size_note
from forss_app.report.studies.study import (
    Study,
    answers_table,
    arm,
    for_benefit,
    goal,
    own_size,
    power_of,
    size_of,
)
from forss_app.report.wording import numbers
from forss_app.report.wording.answer import can_succeed, patients
from forss_app.report.wording.hypotheses import hypothesis_of
from forss_app.report.wording.phrases import in_prose, listed, one_line, present


def show(design: Design, result: Result, found: AlternativesResult) -> Study:
    levels = len(result.alternative.levels)
    cases: list[tuple[str, Answer]] = [(_label(cut, levels), cut) for cut in found.first_levels]
    if found.log_rank:
        cases.append(("Log-rank test of the first event", found.log_rank))
    cases = [(label, for_benefit(case, result.trial)) for label, case in cases]
    sentences = _sentences(result, found, levels)
    sentences += present([hypothesis_of(result.trial).caveat if levels > 1 else None])
    details = present([_log_rank_details(found.log_rank)])
    if found.log_rank and design.covariates:
        details.append("It is not adjusted for the covariates.")
    chart, table = _chart(result, cases), _table(result, cases, levels)
    section = Section(
        "alternatives",
        "Is the hierarchy worth it?",
        [" ".join(sentences + details)],
        chart,
        [table],
        "The size with fewer levels, and by a log-rank test",
    )
    return Study(section, "Simpler analyses", " ".join(sentences), [])


def _label(cut: FirstLevels, levels: int) -> str:
    if cut.levels == levels:
        return "As planned" if levels == 1 else f"All {levels} levels, as planned"
    return (
        f"{one_line(cut.name)} alone" if cut.levels == 1 else f"Levels 1 to {cut.levels}, down to {one_line(cut.name)}"
    )


def _outcome(result: Result, case: Answer) -> str:
    """What follows “would”."""
    case = for_benefit(case, result.trial)
    if case.n_treatment and case.n_control:
        own = own_size(result)
        times = f" ({numbers.fixed(case.n_treatment / own.n_treatment, 2)} times as many)" if own else ""
        return f"need {numbers.whole(case.n_treatment + case.n_control)} patients in all{times}"
    if not result.trial.tests_no_effect and case.direction and result.trial.power:
        return "not clear the margin"
    if case.direction == "harm":
        return "favour control"
    if result.trial.power is None and case.power is not None:
        return f"have {numbers.power(case.power)} power"
    return "have no effect to detect" if case.direction == "none" else "have no size that can be given"


def _sentences(result: Result, found: AlternativesResult, levels: int) -> list[str]:
    own, sentences = result.headline, []
    if needed := own_size(result):
        total = numbers.whole(needed.n_treatment + needed.n_control)
        sentences.append(f"The planned analysis needs {total} patients in all for {goal(result.trial)}.")
    elif can_succeed(result) and result.planned and own.power is not None:
        sentences.append(f"The planned analysis has {numbers.power(own.power)} power with {patients(result.planned)}.")
    for cut in reversed(found.first_levels):
        if cut.levels == levels - 1:
            last = in_prose(result.alternative.levels[-1].name)
            sentences.append(f"Without its last level, {last}, the hierarchy would {_outcome(result, cut)}.")
        elif cut.levels == 1 < levels:
            sentences.append(f"The first level alone, {in_prose(cut.name)}, would {_outcome(result, cut)}.")
    if found.log_rank and found.log_rank.direction and not result.trial.tests_no_effect:
        sentences.append("A log-rank test of the first event has no size, as the margin converts into no hazard ratio.")
    elif found.log_rank:
        sentences.append(f"A log-rank test of the first event would {_outcome(result, found.log_rank)}.")
    return sentences


def _log_rank_details(log_rank: LogRank | None) -> str | None:
    if log_rank is None:
        return "There is no log-rank test to compare with, as no level has a time to a bad event or a count of them."
    facts = present(
        [
            f"a hazard ratio of {numbers.ratio(log_rank.hazard_ratio)}" if log_rank.hazard_ratio else None,
            f"about {numbers.whole(log_rank.events)} events" if log_rank.events and size_of(log_rank) else None,
        ]
    )
    expects = f", and expects {listed(facts)}" if facts else ""
    return f"That test takes each patient’s first event of {listed(map(in_prose, log_rank.endpoints), 'or')}{expects}."


def _chart(result: Result, cases: list[tuple[str, Answer]]) -> list[Chart]:
    if sizes := present(size_of(case) for _, case in cases):
        title = f"Patients {arm(result)} for {goal(result.trial)}"
        planned = ("Planned size", result.planned.n_treatment) if result.planned else None
        scale = max(*sizes, planned[1] if planned else 0) * 1.05
        bars = [(label, size_of(case)) for label, case in cases]
        svg = scenario_chart(title, bars, numbers.whole, full_scale=scale, worst=None, reference=planned)
    elif result.planned and present(power_of(case) for _, case in cases):
        title = f"Power with {patients(result.planned)}"
        powers = [(label, power_of(case)) for label, case in cases]
        svg = scenario_chart(title, powers, numbers.power, full_scale=1, worst=None, reference=None)
    else:
        return []
    return [Chart("alternatives", title, svg)]


def _table(result: Result, cases: list[tuple[str, Answer]], levels: int) -> Table:
    own = next((row for row, (_, case) in enumerate(cases) if getattr(case, "levels", None) == levels), None)
    named = [([label], case) for label, case in cases]
    title = "Size and power by analysis"
    return answers_table("alternatives", title, result, ["Analysis"], named, note=size_note(result), own=own)
