"""How the calculation went, and the quantities that it estimated."""

from collections.abc import Sequence

from forss.design import ResolvedTuning, Trial
from forss.result import Calculation, ConvergencePoint, Xi
from forss_app.charts.convergence import errors_chart, estimate_chart
from forss_app.results.content.blocks import Cell, Chart, Section, Table, decimal, share
from forss_app.wording.answer import stopping_sentence
from forss_app.wording.numbers import fixed, number, short_percent, whole


def convergence_charts(points: Sequence[ConvergencePoint], trial: Trial, tuning: ResolvedTuning) -> list[Chart]:
    title = "Required size by replicate" if trial.power is not None else "Power by replicate"
    arm = "Patients in the treatment arm. " if trial.power is not None else ""
    also = ""
    if trial.power is not None and tuning.size_tolerance:
        also = f", and the size’s own standard error below {short_percent(tuning.size_tolerance)}"
    return [
        Chart(
            "convergence-estimate",
            title,
            estimate_chart(points, trial),
            f"{arm}The band is 1.96 Monte Carlo standard errors to either side.",
        ),
        Chart(
            "convergence-errors",
            "Largest standard errors of tau and xi",
            errors_chart(points, tuning),
            f"Each must fall below its tolerance{also}.",
        ),
    ]


def convergence_section(result: Calculation) -> Section:
    tuning = result.tuning
    sampler = "scrambled Sobol’ points" if tuning.sampler == "sobol" else "random sampling"
    size_tolerance = f", and {short_percent(tuning.size_tolerance)} of the size" if tuning.size_tolerance else ""
    sentences = (
        f"{stopping_sentence(result)} The whole run took {fixed(result.seconds, 2)} seconds.",
        f"FORSS version {result.version}; seed {tuning.seed}; "
        f"{sampler}; super samples of {whole(tuning.super_sample_size)} patients; {whole(tuning.min_replicates)} to "
        f"{whole(tuning.max_replicates)} replicates; tolerances {number(tuning.tau_tolerance)} for tau, "
        f"{number(tuning.xi_tolerance)} for xi{size_tolerance}; {result.trial.variance.replace('_', '-')} variance.",
    )
    return Section(
        "convergence", "Convergence", sentences, convergence_charts(result.convergence, result.trial, tuning)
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
    return Section("quantities", "Levels, tau and xi", tables=[decomposition, plug_ins], hint=hint, folded=True)
