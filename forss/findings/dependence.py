"""Findings about how the endpoints go together."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from forss.design import Count, Design
from forss.findings.kinds import finding, note, warning
from forss.findings.phrases import listed, quoted
from forss.problems import Path
from forss.result import DependenceResult
from forss.result.findings import Finding

# A wrong sign on a weaker link than this hardly moves a size, and pilot data give such links by chance.
_WEAK = {"correlation": 0.1, "concordance": 0.065}
_SMALL_GAP, _LARGE_GAP = 0.005, 0.02
_NEARLY_SINGULAR = 0.01
_NEARLY_PERFECT = 0.9

Pair = tuple[int, int]


def about_signs(design: Design) -> Iterator[Finding]:
    basis = "correlation" if design.dependence.concordance is None else "concordance"
    given = getattr(design.dependence, basis, None)
    if given is None:
        return
    values = {(i, j): given[i][j] if isinstance(given, list) else given for i, j in _pairs(design)}
    doubtful = [pair for pair, value in values.items() if value and _opposes_benefit(design, basis, pair, value)]
    if not doubtful:
        return
    strong = [pair for pair in doubtful if abs(values[pair]) >= _WEAK[basis]]
    pairs = strong or doubtful
    named = listed((f"{_named(design, pair)} ({values[pair]:.2g})".replace("(-", "(−") for pair in pairs), "more pairs")
    subject = f"{basis} of {named} says" if len(pairs) == 1 else f"{basis}s of {named} say"
    remedy = "change the sign" if isinstance(given, list) or len(values) == 1 else "give each pair its own sign"
    yield finding(
        "correlation_sign",
        "warning" if strong else "note",
        [_path(design, basis, pair) for pair in pairs],
        f"The {subject} that patients who do well on one tend to do badly on the other. The sign is that of the values "
        f"as measured, whichever direction is better. If doing well goes with doing well, {remedy}.",
    )


def _opposes_benefit(design: Design, basis: str, pair: Pair, value: float) -> bool:
    first, second = (design.endpoints[index] for index in pair)
    # When death cuts a count short, survivors are seen to have more events, whatever the latent sign.
    if basis == "concordance" and design.observation_varies and Count in (type(first), type(second)):
        return False
    return (value > 0) != (first.better == second.better)


def dependence_findings(design: Design, dependence: DependenceResult) -> list[Finding]:
    """What calibration showed. `dependence` is a result's, or comes from `describe_dependence`."""
    return [] if dependence.concordance is None else list(_about_calibration(design, dependence))


def _about_calibration(design: Design, dependence: DependenceResult) -> Iterator[Finding]:
    targets, achieved = dependence.concordance or [], dependence.implied_concordance.pooled
    gaps = {(i, j): abs(value - targets[i][j]) for i, j in _pairs(design) if (value := achieved[i][j]) is not None}
    if gaps and (gap := dependence.calibration_error or 0) > _SMALL_GAP:
        worst = max(gaps, key=gaps.__getitem__)
        reason, remedy = "Calibration did not match", "Check the targets"
        if dependence.correlation is None:
            reason = f"The {dependence.copula.title()} copula has one parameter, which cannot give"
            remedy = "A Gaussian copula can match each pair"
        elif np.linalg.eigvalsh(dependence.correlation)[0] < _NEARLY_SINGULAR:
            reason = "No possible correlation matrix gives"
        yield (warning if gap > _LARGE_GAP else note)(
            "calibration_gap",
            [_path(design, "concordance", worst)],
            f"{reason} all the target concordances. The best fit is used; it is off by up to {gap:.3f}, for "
            f"{_named(design, worst)}. {remedy}.",
        )
    if unobservable := [pair for pair in _pairs(design) if pair not in gaps]:
        named = "; ".join(_named(design, pair, "and") for pair in unobservable)
        yield warning(
            "not_calibrated",
            [_path(design, "concordance", pair) for pair in unobservable],
            f"Not calibrated: {named}. This trial "
            "could show no such concordance, as when only survivors reach a visit, so the target was not matched. "
            "Check the time of the visit, or assume the dependence directly.",
        )
    for i, j in gaps:
        if dependence.correlation and abs(latent := dependence.correlation[i][j]) > _NEARLY_PERFECT:
            yield warning(
                "extreme_calibration",
                [_path(design, "concordance", (i, j))],
                f"The target for {_named(design, (i, j))} needs an almost perfect link, a latent correlation of "
                f"{f'{latent:.2f}'.replace('-', '−')}. Check that it comes from a trial with follow-up and event "
                "rates like this one’s.",
            )


def _pairs(design: Design) -> Iterator[Pair]:
    return combinations(range(len(design.endpoints)), 2)


def _named(design: Design, pair: Pair, joined_by: str = "with") -> str:
    return f" {joined_by} ".join(quoted(design.endpoints[index].name) for index in pair)


def _path(design: Design, basis: str, pair: Pair) -> Path:
    return (
        ("dependence", basis, *pair) if isinstance(getattr(design.dependence, basis), list) else ("dependence", basis)
    )


def about_missing_concordances(design: Design, dependence: DependenceResult) -> Iterator[Finding]:
    """Explains the gaps in a table. Where there was a target, `not_calibrated` has said more."""
    pooled = dependence.implied_concordance.pooled
    if dependence.concordance is None and (pairs := [(i, j) for i, j in _pairs(design) if pooled[i][j] is None]):
        both_end = all(design.endpoints[index].is_terminal for pair in pairs for index in pair)
        why = "as either hides the other" if both_end else "as when only survivors reach a visit"
        yield note(
            "no_concordance",
            [("dependence",)],
            "Trial data could show no concordance of "
            f"{listed((_named(design, pair) for pair in pairs), 'more pairs')}, {why}. "
            "The size and the power do not need one.",
        )
