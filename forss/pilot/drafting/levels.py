"""Whether a draft gives back the file's own wins and losses, level by level."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from forss._numerics.arrays import Bools, Floats, Ints
from forss._runtime.budget import Budget
from forss.analysis.trial import AnalysedTrial
from forss.comparison.outcomes import Outcome
from forss.design import Design, Tuning
from forss.design.follow_up import Accrual
from forss.pilot.column_map import AT_A_VISIT
from forss.pilot.errors import Remarks
from forss.pilot.patients.follow_up import FollowUp
from forss.pilot.patients.gathering import Patients
from forss.pilot.records import Fit, LevelFit, LevelShares
from forss.sizing.variations import Variations

_TUNING = Tuning(super_sample_size=8192, min_replicates=2, max_replicates=2).resolved()
# The draft was fitted to the file, so the two differ by less than the file's own error, and this is a safe level.
_ALPHA = 0.05
# A smaller difference in a share does not matter, however many patients show it.
_NEGLIGIBLE = 0.005
_FEWEST_GROUPS, _MOST_GROUPS, _PATIENTS_AN_ARM = 2, 30, 10
_MOST_PATIENTS = 40_000


def level_fit(
    design: Design, patients: Patients, follow_up: FollowUp, fits: Sequence[Fit], remarks: Remarks
) -> LevelFit:
    order = np.random.default_rng(design.tuning.seed).permutation(patients.size)[:_MOST_PATIENTS]
    seen = patients.of(order).until(follow_up.horizon, follow_up.horizon)
    outcomes = [each.for_comparison().outcome() for each in seen.endpoints]
    members, treated = np.arange(seen.size), seen.treated
    if treated is None:
        members, treated = np.tile(members, 2), np.repeat([True, False], seen.size)
    strata = seen.strata.of_patient[members] if seen.strata and design.is_stratified else None
    file = _shares(design, outcomes, members, treated, strata)
    # The spread among groups of patients gives the error of the whole.
    groups = int(np.clip(min(treated.sum(), (~treated).sum()) // _PATIENTS_AN_ARM, _FEWEST_GROUPS, _MOST_GROUPS))
    group = np.where(treated, np.cumsum(treated), np.cumsum(~treated)) % groups
    parts = [_shares(design, outcomes, members[group == each], treated[group == each], None) for each in range(groups)]
    errors, names = np.std(parts, axis=0, ddof=1) / np.sqrt(groups), [level.name for level in design.levels]
    estimate = Variations(Budget(1)).estimate(_followed_as(design, follow_up), _TUNING).characteristics.estimate
    draft = np.array([(level.win, level.loss) for level in estimate.hypothesis("alternative", names).levels])
    # A level that decides no pair of a small file shows no spread, and yet may decide some in a larger one.
    errors = np.maximum(errors, np.sqrt(draft * (1 - draft) / (treated.sum() * (~treated).sum())))
    differs = (
        np.abs(file - draft) > np.maximum(special.stdtrit(groups - 1, 1 - _ALPHA / 2) * errors, _NEGLIGIBLE)
    ).any(axis=1)
    levels = [
        LevelShares(
            name=name,
            file_win=own[0],
            file_loss=own[1],
            draft_win=due[0],
            draft_loss=due[1],
            error=max(error),
            differs=off,
        )
        for name, own, due, error, off in zip(
            names, file.tolist(), draft.tolist(), errors.tolist(), differs.tolist(), strict=True
        )
    ]
    verdict = "The draft gives back the file’s wins and losses at every level, as nearly as chance allows."
    if differs.any():
        # Every later level compares the pairs that this one leaves.
        first = int(np.argmax(differs))
        level, place = levels[first], design.levels[first].endpoint
        verdict = (
            f"The draft does not give back the file at the level “{level.name}”: it wins {level.draft_win:.1%} of "
            f"pairs and loses {level.draft_loss:.1%} there, where the file has {level.file_win:.1%} and "
            f"{level.file_loss:.1%}. " + _what_to_try(patients, follow_up, place, fits[place])
        )
        remarks.warnings.append(verdict)
    return LevelFit(levels=levels, differs=bool(differs.any()), verdict=verdict)


def _shares(design: Design, outcomes: Sequence[Outcome], members: Ints, treated: Bools, strata: Ints | None) -> Floats:
    """[level, won or lost]"""
    own = [outcome.of(members) for outcome in outcomes]
    trial = AnalysedTrial(own, treated, design.levels, strata=strata, stratification=design.trial.stratification)
    return np.asarray(sum(each.weight * each.trial.by_level / each.trial.pairs for each in trial.strata))


def _followed_as(design: Design, follow_up: FollowUp) -> Design:
    """A draft may look further ahead than the data go, but can be compared with them only that far."""
    longest = float(follow_up.time.max())
    if design.accrual or not (follow_up.staggering or 0 < longest < follow_up.horizon):
        return design
    earliest, latest = follow_up.staggering or (longest, longest)
    return design.model_copy(update={"accrual": Accrual(duration=latest - earliest, minimum_follow_up=earliest)})


def _what_to_try(patients: Patients, follow_up: FollowUp, place: int, fit: Fit) -> str:
    endpoint = patients.endpoints[place]
    name, kind = endpoint.columns.name, endpoint.columns.type
    is_early = (endpoint.known & (follow_up.recorded < follow_up.horizon)).any()
    if fit.better:
        return f"Try fitting {name} as {fit.better.replace('_', ' ')}."
    if kind == "count" and endpoint.event_times is None:
        return f"The file compares totals of {name}, and the draft the time that a pair shares: map the events’ times."
    if kind == "time_to_event" and endpoint.columns.distribution != "piecewise_exponential":
        return f"Try piecewise hazards for {name}, and check that an event which ends follow-up is marked as terminal."
    if kind in AT_A_VISIT and is_early and not endpoint.columns.assessed_at:
        return f"The draft measures {name} at the end of follow-up. If it was measured earlier, give that time."
    if kind == "continuous":
        return (
            f"If {name} has many equal values or is skewed, try it as ordinal or lognormal; and check its visit time."
        )
    return f"Check the times of {name} and which events end follow-up, or try a shorter follow-up or strata."
