"""A draft's strata: each has a control arm of its own, and all share one effect, so that there is one to replace."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from forss._numerics.arrays import Bools, Floats
from forss.design import Binary, Continuous, Count, Design, Ordinal, TimeToEvent
from forss.limits import MAX_STRATA
from forss.marginals import Categorical
from forss.pilot.column_map import ColumnMap
from forss.pilot.drafting.fitting import EVENTS_IF_NONE
from forss.pilot.drafting.hazards import cumulative_hazards, proportional, until
from forss.pilot.drafting.marginals import Fitter
from forss.pilot.errors import Remarks
from forss.pilot.patients.arms import Strata
from forss.pilot.refitting.figures import rounded

_FEW_PATIENTS = 20


class _Split(NamedTuple):
    effect: dict[str, Any]
    # None for a stratum with too few values, which keeps the design's own.
    controls: list[dict[str, Any] | None]


def strata_to_draft(strata: Strata | None, columns: ColumnMap, remarks: Remarks) -> Strata | None:
    if strata is None or len(strata.labels) == 1:
        return None
    sizes, names = np.bincount(strata.of_patient), [endpoint.name for endpoint in columns.endpoints]
    if len(sizes) > MAX_STRATA or sizes.min() < 1e-4 * sizes.sum() or len(set(names)) < len(names):
        remarks.warnings.append(
            f"The draft has no strata: a design takes up to {MAX_STRATA}, none with under 0.01% of the patients, "
            "and its endpoints must then have different names."
        )
        return None
    if few := int(np.count_nonzero(sizes < _FEW_PATIENTS)):
        remarks.warnings.append(
            f"With under {_FEW_PATIENTS} patients in {few} of the {len(sizes)} strata, chance alone makes the draft’s "
            "strata differ, which overstates what stratifying gains. Merge small strata."
        )
    remarks.notes.append("Each stratum of the draft has its own control arm. The effects are common to them.")
    return strata


def with_strata(design: Design, fitters: Sequence[Fitter], strata: Strata) -> dict[str, Any]:
    draft, sizes = design.to_dict(), np.bincount(strata.of_patient)
    draft["strata"] = [
        {"label": label, "share": round(float(size / sizes.sum()), 6), "endpoints": {}}
        for label, size in zip(strata.labels, sizes, strict=True)
    ]
    for endpoint, written, fitter in zip(design.endpoints, draft["endpoints"], fitters, strict=True):
        # [arm][stratum], with the one group of pooled data standing for both arms.
        cells = [
            [rows & (strata.of_patient == s) for s in range(len(sizes))] for rows in (fitter.rows[0], fitter.rows[-1])
        ]
        if isinstance(endpoint, TimeToEvent):
            split = _time_to_event(endpoint, fitter, cells, written)
        elif isinstance(endpoint, Count):
            split = _count(endpoint, fitter, cells, written)
        elif isinstance(endpoint, Continuous):
            split = _continuous(endpoint, fitter.outcome.values, cells)
        else:
            split = _categories(endpoint, fitter, cells)
        written.pop("treatment", None)
        written["effect"] = split.effect
        for stratum, control in zip(draft["strata"], split.controls, strict=True):
            if control:
                stratum["endpoints"][endpoint.name] = {"control": control}
    return draft


def _relative_rates(events: Floats, expected: Sequence[Floats], cells: list[list[Bools]]) -> tuple[list[float], float]:
    """Against what each arm's own fit expects: each stratum's factor, 0 if unknown, and that of the effect."""
    seen = np.array([[events[cell].sum() for cell in arm] for arm in cells], np.float64)
    due = np.array([[each[cell].sum() for cell in arm] for each, arm in zip(expected, cells, strict=True)])
    factors, ratio = proportional(seen, np.maximum(due, 1e-300))
    total = due[0] + ratio * due[1]
    # A stratum with no events gets half of one, unless not even that many were due.
    floors = np.minimum(EVENTS_IF_NONE / np.maximum(total, 1e-300), 1)
    return np.where(total > 1e-12, np.where(seen.any(axis=0), factors, floors), 0).tolist(), ratio


def _time_to_event(endpoint: TimeToEvent, fitter: Fitter, cells: list[list[Bools]], written: dict[str, Any]) -> _Split:
    [data] = fitter.times([np.ones(len(fitter.outcome.values), bool)])
    if endpoint.control.rates and fitter.horizon:
        data = until(data, fitter.horizon)
    expected = [
        cumulative_hazards(marginal, np.nan_to_num(data.time)) for marginal in endpoint.marginals(fitter.horizon)
    ]
    factors, ratio = _relative_rates(data.event.astype(np.float64), expected, cells)

    def scaled(part: dict[str, Any], factor: float) -> dict[str, Any]:
        changed = {key: rounded(part[key] * factor) for key in ("rate", "hazard_ratio") if key in part}
        lists = {
            key: [rounded(each * factor) for each in part[key]] for key in ("rates", "hazard_ratios") if key in part
        }
        median = {"median": rounded(part["median"] / factor ** (1 / part["shape"]))} if "median" in part else {}
        return part | changed | lists | median

    return _Split(scaled(written["effect"], ratio), [scaled(written["control"], f) if f else None for f in factors])


def _count(endpoint: Count, fitter: Fitter, cells: list[list[Bools]], written: dict[str, Any]) -> _Split:
    expected = [marginal.mean * fitter.exposure for marginal in endpoint.marginals(fitter.horizon)]
    factors, ratio = _relative_rates(fitter.outcome.values, expected, cells)
    control, key = written["control"], endpoint.control.given_as
    controls = [control | {key: rounded(control[key] * factor)} if factor else None for factor in factors]
    return _Split({"rate_ratio": rounded(written["effect"]["rate_ratio"] * ratio)}, controls)


def _weights(cells: list[list[Bools]]) -> Floats:
    """Mantel and Haenszel's."""
    n, m = np.array([[cell.sum() for cell in arm] for arm in cells], np.float64)
    return np.asarray(m * n / np.maximum(m + n, 1))


def _continuous(endpoint: Continuous, values: Floats, cells: list[list[Bools]]) -> _Split:
    weights, pairs, whole = _weights(cells), list(zip(*cells, strict=True)), endpoint.marginals()
    difference = whole.treatment.mean - whole.control.mean
    if weights.any():
        differences = [
            values[t].mean() - values[c].mean() if w else 0 for (c, t), w in zip(pairs, weights, strict=True)
        ]
        difference = float(np.average(differences, weights=weights))
    decimals = 4 - int(np.floor(np.log10(whole.control.sd)))
    controls: list[dict[str, Any] | None] = []
    for control, treated in pairs:
        # Both arms tell of the stratum, once the effect is taken away.
        alike = np.concatenate([values[control], values[treated & ~control] - difference])
        is_usable = len(alike) > 2 and np.ptp(alike) > 1e-6 * np.abs(alike).max()
        if is_usable and endpoint.distribution == "lognormal":
            is_usable = alike.mean() + min(difference, 0) > 1e-3 * whole.control.sd
        fitted = {"mean": round(float(alike.mean()), decimals), "sd": rounded(alike.std(ddof=1))} if is_usable else None
        controls.append(fitted)
    return _Split({"mean_difference": round(difference, decimals)}, controls)


def _categories(endpoint: Binary | Ordinal, fitter: Fitter, cells: list[list[Bools]]) -> _Split:
    values, categories = fitter.outcome.values, np.array(fitter.outcome.categories or [0.0, 1.0])
    # [arm, stratum, category]
    counts = np.array([[(values[cell, None] == categories).sum(axis=0) for cell in arm] for arm in cells], np.float64)
    below = np.cumsum(counts, axis=2)[:, :, :-1]
    above, sizes = counts.sum(axis=2, keepdims=True) - below, np.maximum(counts.sum(axis=(0, 2)), 1)[:, None]
    # Mantel and Haenszel's odds ratio, summed over the cuts as by Liu and Agresti.
    higher, lower = float(np.sum(above[1] * below[0] / sizes)), float(np.sum(above[0] * below[1] / sizes))
    spare = 0 if higher and lower else EVENTS_IF_NONE
    odds_ratio = rounded((higher + spare) / (lower + spare))
    controls: list[dict[str, Any] | None] = []
    for control, treated in zip(counts[0], counts[1], strict=True):
        if control.sum() + treated.sum() < 2:
            controls.append(None)
            continue
        if treated.any():
            untreated = Categorical(tuple(treated / treated.sum())).shifted(1 / odds_ratio)
            control = control + treated.sum() * np.array(untreated.probabilities)
        shares = [round(float(share), 6) for share in control / control.sum()]
        controls.append({"probability": shares[1]} if isinstance(endpoint, Binary) else {"probabilities": shares})
    return _Split({"odds_ratio": odds_ratio}, controls)
