"""Findings about the Monte Carlo calculation."""

from collections.abc import Iterator

from forss.design import Design
from forss.findings.kinds import note, warning
from forss.result import Calculation, Finding

_SMALL_SUPER_SAMPLE = 500
_IMPRECISE_SIZE = 0.05


def about_precision(result: Calculation) -> Iterator[Finding]:
    tuning, headline = result.tuning, result.headline
    error = headline.n_treatment_se or 0
    if result.status != "converged":
        limit, remedy = f"its limit of {result.replicates:,} replicates", "raise max_replicates"
        if result.status == "time_budget":
            limit = f"the end of its time budget after {result.replicates:,} replicates"
            remedy = "loosen the tolerances or allow more time"
        doubt = "Read the figures with their Monte Carlo errors"
        if error >= 0.5:
            doubt = f"The size has a Monte Carlo error of {error:,.0f} treated patients; allow for that"
        yield warning(
            "not_converged",
            [("tuning",) if result.status == "time_budget" else ("tuning", "max_replicates")],
            f"Not converged: the calculation reached {limit}, before the tolerances were met. {doubt}, or {remedy}.",
        )
    elif headline.n_treatment and error > _IMPRECISE_SIZE * headline.n_treatment:
        yield warning(
            "imprecise_size",
            [("tuning", "size_tolerance")],
            f"The size has a Monte Carlo error of {error:,.0f} treated patients. "
            f"{'Lower' if tuning.size_tolerance else 'Set'} size_tolerance to reduce it.",
        )


def about_super_samples(design: Design) -> Iterator[Finding]:
    size = design.tuning.resolved().super_sample_size
    if size < _SMALL_SUPER_SAMPLE:
        yield warning(
            "small_super_sample",
            [("tuning", "super_sample_size")],
            f"Super samples of {size} bias the variances, which the Monte Carlo errors do not show. Set "
            f"super_sample_size to at least {_SMALL_SUPER_SAMPLE}.",
        )
    if design.tuning.super_sample_size not in (None, size):
        yield note(
            "super_sample_raised",
            [("tuning", "super_sample_size")],
            f"The size of a super sample was raised to {size:,}: Sobol’ points come in powers of two.",
        )
