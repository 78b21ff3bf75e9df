"""How the calculation went, and the quantities that it estimated."""

from collections.abc import Sequence

from forss.design import ResolvedTuning, Trial
from forss.result import Calculation, ConvergencePoint, Result, Xi
from forss_app.report.blocks import Cell, Chart, Section, Table, decimal, share
from forss_app.report.charts.convergence import criteria_chart, estimate_chart, seeks_a_size, waits_for_the_minimum
from forss_app.report.wording.numbers import fixed, number, short_percent, whole
from forss_app.report.wording.precision import stopping_sentence


def convergence_charts(points: Sequence[ConvergencePoint], trial: Trial, tuning: ResolvedTuning) -> list[Chart]:
    sized = seeks_a_size(trial)
    title = "Required size by replicate" if sized else "Power by replicate"
    arm = "Patients in the treatment arm. " if sized else ""
    band = f"{arm}The band is 1.96 Monte Carlo standard errors to either side."
    criteria = (
        "Each error as a multiple of its tolerance: the run ends when all are under the dashed line. Tau is the chance "
        "that a pair is won, lost or tied; xi is the covariance between pairs that share a patient, which sets the "
        "variance of the test."
    )
    if waits_for_the_minimum(points):
        criteria += (
            f" The grey line reaches the dashed one at the minimum of {whole(tuning.min_replicates)} replicates."
        )
    return [
        Chart("convergence-estimate", title, estimate_chart(points, trial), band),
        Chart(
            "convergence-errors", "What is left to converge", criteria_chart(with_criteria(points, tuning)), criteria
        ),
    ]


def with_criteria(points: Sequence[ConvergencePoint], tuning: ResolvedTuning) -> list[ConvergencePoint]:
    """Release 0.1.0 stored only the errors."""

    def completed(point: ConvergencePoint) -> ConvergencePoint:
        criteria = {"tau": point.max_se_tau / tuning.tau_tolerance, "xi": point.max_se_xi / tuning.xi_tolerance}
        if tuning.size_tolerance and point.n_treatment and point.n_treatment_se:
            criteria["size"] = point.n_treatment_se / point.n_treatment / tuning.size_tolerance
        return point.model_copy(update={"criteria": criteria})

    return [point if point.criteria else completed(point) for point in points]


def convergence_section(result: Result) -> Section:
    tuning = result.tuning
    sampler = "scrambled Sobol’ points" if tuning.sampler == "sobol" else "random sampling"
    size_tolerance = f", and {short_percent(tuning.size_tolerance)} of the size" if tuning.size_tolerance else ""
    sentences = (
        f"{stopping_sentence(result)} Calculating took {fixed(result.seconds, 2)} seconds.",
        f"FORSS version {result.version}; seed {tuning.seed}; "
        f"{sampler}; super samples of {whole(tuning.super_sample_size)} patients; {whole(tuning.min_replicates)} to "
        f"{whole(tuning.max_replicates)} replicates; tolerances {number(tuning.tau_tolerance)} for tau, "
        f"{number(tuning.xi_tolerance)} for xi{size_tolerance}; {result.trial.variance.replace('_', '-')} variance.",
    )
    charts = convergence_charts(result.convergence, result.trial, tuning) if result.convergence else []
    return Section(
        "convergence", "Convergence", sentences, charts, hint="The precision of the calculation, and its settings"
    )


def quantities_section(result: Calculation) -> Section:
    levels: list[list[Cell]] = [
        [
            f"{place}. {level.name}",
            *map(share, (level.win, level.loss, level.tie)),
            *map(share, (level.conditional.win, level.conditional.loss, level.conditional.tie)),
        ]
        for place, level in enumerate(result.alternative.levels, start=1)
    ]
    decomposition = Table(
        "levels",
        "Pairs by level",
        ["Level", "Won", "Lost", "Still tied", "Conditional win", "Conditional loss", "Conditional tie"],
        levels,
        "The first three are shares of all pairs. Conditional shares are of the pairs that reach the level.",
    )
    hypotheses = result.alternative, result.null
    rows: list[list[Cell]] = [
        [f"tau {name}", *(decimal(getattr(h, name), 6, getattr(h.se, name)) for h in hypotheses)]
        for name in ("win", "loss", "tie")
    ]
    rows += [
        [f"xi {name}", *(decimal(getattr(h.xi, name), 6, getattr(h.se.xi, name)) for h in hypotheses)]
        for name in Xi.model_fields
    ]
    note = (
        "Tau is the probability that a pair is won, lost or tied. Xi is the covariance of win (w) and loss (l) between "
        "pairs that share the treated patient (10), the control patient (01) or both (11). ± is one Monte Carlo "
        "standard error."
    )
    plug_ins = Table("tau-xi", "Tau and xi", ["Quantity", "Alternative", "Null"], rows, note)
    hint = "The quantities that go into the formula, with their errors"
    return Section("quantities", "Levels, tau and xi", tables=[decomposition, plug_ins], hint=hint)
