"""The chance of success, allowing for doubt about the assumptions."""

from forss.design import Design
from forss.result import Result
from forss.result.studies import AssuranceResult
from forss_app.report.blocks import MONTE_CARLO_NOTE, Cell, Chart, Section, Table, count, power
from forss_app.report.charts.axes import linear
from forss_app.report.charts.curve import curve_chart
from forss_app.report.studies.study import Study, arm, value_cell, variables_of
from forss_app.report.wording import numbers
from forss_app.report.wording.answer import can_succeed, patients
from forss_app.report.wording.hypotheses import Hypothesis, hypothesis_of
from forss_app.report.wording.phrases import listed, present
from forss_app.report.wording.values import caveats, heading, spanning

_SCALES = {"linear": "Normal", "log": "Normal on the log scale", "logit": "Normal on the logit scale"}
_NEGLIGIBLE_SHARE = 0.0005
_ROUGH_SIZE = 0.01
_ALL_BUT_CERTAIN = 0.999


def show(design: Design, result: Result, found: AssuranceResult) -> Study:
    varied, hypothesis = variables_of(design, found.priors), hypothesis_of(result.trial)
    ranges = listed(spanning(each, prior.low, prior.high) for each, prior in zip(varied, found.priors, strict=True))
    priors = (
        f"Assurance is the chance of {hypothesis.success}, averaged over independent normal priors (on the log scale "
        f"for positive figures, and the logit scale for probabilities). Their central 95% covers {ranges}."
    )
    answers = present([_chance(result, found), _size(found), _ceiling(found, hypothesis)])
    doubts = present([_excluded(found), *caveats(design, varied)])
    tables = [_figures(result, found), _priors(found)]
    paragraphs = [" ".join(answers + doubts), priors]
    section = Section(
        "assurance",
        "Chance of success",
        paragraphs,
        present([_chart(result, found)]),
        tables,
        "Assurance: power, allowing for doubt about the assumptions",
    )
    return Study(
        section,
        "Chance of success",
        " ".join(answers if found.size is None else answers[:2]) or " ".join(doubts),
        [priors, *answers, *doubts],
    )


def _chance(result: Result, found: AssuranceResult) -> str | None:
    if found.probability is None or result.planned is None:
        return None
    certain = result.headline.power if can_succeed(result) else None
    against = f", against a power of {numbers.power(certain)} if the assumptions hold exactly" if certain else ""
    return (
        f"Allowing for doubt about the assumptions, the chance of {hypothesis_of(result.trial).success} with "
        f"{patients(result.planned)} is {numbers.power(found.probability)}{against}."
    )


def _size(found: AssuranceResult) -> str | None:
    if found.target is None:
        return None
    wanted = f"an assurance of {numbers.short_percent(found.target)}"
    if found.size:
        is_rough = (found.size_se or 0) > _ROUGH_SIZE * found.size.n_treatment
        error = f", with a Monte Carlo error of {numbers.whole(found.size_se)} treated patients" if is_rough else ""
        return f"It takes {patients(found.size)} to reach {wanted}{error}."
    is_beyond = found.ceiling is not None and found.target >= found.ceiling
    return f"No size {'gives' if is_beyond else 'was found that gives'} {wanted}."


def _ceiling(found: AssuranceResult, hypothesis: Hypothesis) -> str | None:
    if found.ceiling is None:
        return None
    if found.ceiling > _ALL_BUT_CERTAIN:
        return f"The priors leave almost no doubt of {hypothesis.truth}, so assurance nears 100% in a large trial."
    return (
        f"However large the trial, assurance cannot pass {numbers.power(found.ceiling)}, which is the chance of "
        f"{hypothesis.truth}."
    )


def _excluded(found: AssuranceResult) -> str | None:
    if found.excluded < _NEGLIGIBLE_SHARE:
        return None
    return f"The {numbers.percent(found.excluded)} of the priors that describes no possible trial is left out."


def _chart(result: Result, found: AssuranceResult) -> Chart | None:
    if len(found.curve) < 2 or found.ceiling is None:
        return None
    x = linear(0, max(point.n_treatment for point in found.curve), numbers.whole, widen=False, smallest_step=1)
    planned = (result.planned.n_treatment, found.probability) if result.planned and found.probability else None
    svg = curve_chart(
        f"Assurance by sample size, rising towards {numbers.power(found.ceiling)}",
        [(point.n_treatment, point.probability) for point in found.curve],
        (x, linear(0, 1, numbers.short_percent)),
        f"Patients {arm(result)}",
        levels=[found.ceiling],
        design=planned,
    )
    note = "The dashed line is the ceiling" + (", and the black dot the planned size." if planned else ".")
    return Chart("assurance", "Assurance by size", svg, note)


def _figures(result: Result, found: AssuranceResult) -> Table:
    cases = [
        ("Planned size", result.planned, None, power(found.probability, found.probability_se)),
        ("Size for the target", found.size, found.size_se, power(found.size.probability if found.size else None)),
    ]
    rows: list[list[Cell]] = [
        [label, count(size.n_treatment, error), count(size.n_treatment + size.n_control), chance]
        for label, size, error, chance in cases
        if size
    ]
    rows.append(["Ceiling", count(None), count(None), power(found.ceiling, found.ceiling_se or None)])
    note = f"From {numbers.counted(found.draws, 'draw')} of the priors. {MONTE_CARLO_NOTE}"
    return Table("assurance", "Assurance", ["Case", f"Size {arm(result)}", "In all", "Assurance"], rows, note)


def _priors(found: AssuranceResult) -> Table:
    rows: list[list[Cell]] = [
        [
            heading(prior),
            *(value_cell(prior, value) for value in (prior.assumed, prior.low, prior.high)),
            _SCALES[prior.scale],
        ]
        for prior in found.priors
    ]
    columns = ["Assumption", "Assumed", "Low", "High", "Prior"]
    return Table("priors", "Doubt about the assumptions", columns, rows, "Low and high bound the central 95%.")
