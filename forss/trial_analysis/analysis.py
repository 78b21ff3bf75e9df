"""The way in: from a design and a trial's files to its analysis."""

import datetime
import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from forss._runtime.budget import Budget
from forss.analysis.stages import TwoStages
from forss.analysis.trial import AnalysedTrial, Interval, TestResult
from forss.design import MEASURE_NAMES, MEASURES, Design, Measure
from forss.pilot.column_map import ColumnMap
from forss.pilot.patients.for_design import read_patients
from forss.pilot.patients.gathering import Patients
from forss.pilot.tables.reading import Data
from forss.power.normal import critical_value, normal_cdf
from forss.problems import DesignError, Wording
from forss.result import Calculation, Level
from forss.sizing.assessment import Assessor
from forss.sizing.variations import Variations
from forss.trial_analysis.endpoints import endpoints_seen, require_visits_due
from forss.trial_analysis.looks import Look
from forss.trial_analysis.pairs import compared
from forss.trial_analysis.records import (
    CovariateUse,
    LevelCounts,
    LookOutcome,
    Provenance,
    StratumCounts,
    TestOutcome,
    TrialAnalysis,
)
from forss.trial_analysis.timing import cut_at, date_of, entered_by, occasion_of, refuse, time_of
from forss.version import __version__

_FAR_FROM_PLANNED = 0.2


def analyse(
    data: Data,
    columns: ColumnMap,
    design: Design,
    *,
    at: float | datetime.date | str | None = None,
    look: int | None = None,
    threads: int | None = None,
    wording: Wording | None = None,
) -> TrialAnalysis:
    """Analyse a trial's own data as its design plans, by the code that analyses simulated trials.

    Args:
        data: The bytes of one file, a list of them, or a dict by file name, in any layout that pilot data may have.
        columns: Where the arm and each of the design's endpoints are.
        design: It gives the levels, strata, covariates, measure, test, margin and looks.
        at: Ignore whatever happened after this: a time since the first patient entered, or a date.
        look: Which analysis this is, from 1; the final one is the last. By default, the nearest in the plan.
        threads: How many to use at most for what the design assumed; by default, one for each core.
        wording: For a form that has its own names for the keys of the column map.

    Raises:
        DesignError: If the data do not fit the design. A message may quote a cell, so it must not be logged.

    References:
        Lan and DeMets (1983) for the bounds, and Jennison and Turnbull (1989) for the repeated intervals.

    Examples:
        >>> import forss, forss.pilot
        >>> score = {"name": "Score", "type": "continuous", "better": "higher"}
        >>> arms = {"control": {"mean": 2, "sd": 2}, "effect": {"mean_difference": 1}}
        >>> design = forss.Design.model_validate({"endpoints": [score | arms], "trial": {"power": 0.8, "test": "wald"}})
        >>> arm = {"column": "arm", "treatment": "A", "control": "B"}
        >>> columns = forss.pilot.ColumnMap.model_validate({"arm": arm, "endpoints": [score | {"column": "score"}]})
        >>> found = forss.analyse(b"arm,score\\nA,2\\nA,4\\nA,6\\nB,1\\nB,3\\nB,5\\n", columns, design)
        >>> found.wins, found.losses, found.measures["win_ratio"].value
        (6, 3, 2.0)
    """
    _check_request(columns, design, look)
    under_way = at is not None or design.interim is not None
    everyone, remarks = read_patients(data, columns, design, wording, under_way=under_way)
    time = None if at is None else time_of(at, everyone)
    assumed = _assumed(design, threads)
    occasion = occasion_of(everyone, design, assumed.planned, time, look) if design.interim else None
    patients = (occasion.cut if occasion else cut_at(everyone, design, time)).patients
    require_visits_due(patients, design)
    trial = _with_pairs(patients, design, "at" if time else "file")
    this_look = occasion and Look(design, assumed, everyone, occasion, trial)

    inference: AnalysedTrial | TwoStages = trial
    if this_look and occasion and occasion.is_final and design.interim and design.interim.increase:
        inference = _in_two_stages(patients, design, this_look)
        if everyone.entry is None:
            remarks.warnings.append(
                "With no times of entry, the first stage is taken to be the first rows of the file."
            )
    bound, test = this_look.bound if this_look else critical_value(design.trial), inference.test(design.trial)
    outcome = this_look.outcome(test) if this_look else None
    measures = {measure: inference.interval(measure, bound) for measure in MEASURES}
    expected = assumed.interim.looks[occasion.index] if assumed.interim and occasion else None
    return TrialAnalysis(
        patients=trial.n_treatment + trial.n_control,
        n_treatment=trial.n_treatment,
        n_control=trial.n_control,
        left_out=_left_out(everyone, patients, trial, time),
        at=time,
        date=date_of(time, everyone),
        pairs=trial.pairs,
        wins=int(trial.by_level[:, 0].sum()),
        losses=int(trial.by_level[:, 1].sum()),
        levels=_levels(trial, expected.levels if expected else assumed.alternative.levels),
        confidence_level=1 - 2 * normal_cdf(-bound) if math.isfinite(bound) else None,
        measures=measures,
        unadjusted=trial.unadjusted.interval(design.trial.measure, bound) if design.covariates else None,
        test=_test_outcome(design, trial, test, bound),
        look=outcome,
        strata=_strata(design, patients, trial, bound),
        endpoints=endpoints_seen(patients, design, assumed.reported),
        covariates=[CovariateUse(name=each.name, missing=each.missing) for each in patients.covariates],
        planned=assumed.planned,
        assumed_value=expected.value if expected else assumed.headline.value,
        design=this_look.recorded if this_look else design,
        provenance=_provenance(data, columns, design),
        warnings=[*_warnings(design, time, outcome, measures, test), *remarks.warnings],
        notes=remarks.notes,
    )


def _check_request(columns: ColumnMap, design: Design, look: int | None) -> None:
    if columns.arm is None:
        refuse(("columns", "arm"), "missing", "is required, to compare the arms")
    analyses = len(design.interim.looks) + 1 if design.interim else 1
    if look is not None and not 1 <= look <= analyses:
        plan = "looks 1 to {last}, of which the last is the final analysis" if design.interim else "no interim looks"
        refuse(
            ("look",),
            "not_planned",
            "is {look}, which is not in the plan: the design has " + plan,
            look=look,
            last=analyses,
        )


def _assumed(design: Design, threads: int | None) -> Calculation:
    try:
        return Assessor(Variations(Budget(threads))).assess(design.plain()).calculation
    except DesignError as error:
        raise DesignError(problem.within("design") for problem in error.problems) from None


def _with_pairs(patients: Patients, design: Design, field: str) -> AnalysedTrial:
    if (trial := compared(patients, design)) is None:
        where = "no stratum has" if design.is_stratified else "there is not"
        refuse((field,), "no_pairs", "leaves no pair to compare: {where} a patient in each arm", where=where)
    return trial


def _in_two_stages(patients: Patients, design: Design, look: Look) -> TwoStages:
    assert design.interim
    share = design.interim.looks[0]
    first = look.first_stage(share)
    before, after = (_with_pairs(patients.of(stage), design, "file") for stage in (first, ~first))
    return TwoStages(before, after, share)


def _left_out(everyone: Patients, patients: Patients, trial: AnalysedTrial, time: float | None) -> dict[str, int]:
    later = 0 if time is None else int(np.count_nonzero(~entered_by(everyone, time)))
    own = {
        "entered after the cut-off": later,
        "had not completed follow-up by the cut-off": everyone.size - later - patients.size,
        "in a stratum with only one arm": patients.size - trial.n_treatment - trial.n_control,
    }
    return everyone.left_out | {reason: number for reason, number in own.items() if number}


def _levels(trial: AnalysedTrial, assumed: list[Level]) -> list[LevelCounts]:
    shares = np.sum([each.weight * each.trial.by_level / each.trial.pairs for each in trial.strata], axis=0).tolist()
    ties = (trial.pairs - trial.by_level.sum(axis=1).cumsum()).tolist()
    return [
        LevelCounts(
            name=level.name,
            wins=wins,
            losses=losses,
            ties=tied,
            win=win,
            loss=loss,
            assumed_win=level.win,
            assumed_loss=level.loss,
        )
        for level, (wins, losses), tied, (win, loss) in zip(assumed, trial.by_level.tolist(), ties, shares, strict=True)
    ]


def _test_outcome(design: Design, trial: AnalysedTrial, test: TestResult | None, bound: float) -> TestOutcome:
    reached = test and (abs(test.normal_z) if design.trial.sides == 2 else test.normal_z)
    return TestOutcome(
        name=design.trial.test,
        z=test.z if test else None,
        p_value=test.p_value if test else None,
        degrees_of_freedom=trial.degrees_of_freedom,
        significant=reached is not None and reached > bound,
    )


def _strata(design: Design, patients: Patients, trial: AnalysedTrial, bound: float) -> list[StratumCounts]:
    if not (design.is_stratified and patients.strata):
        return []
    return [
        StratumCounts(
            label=patients.strata.labels[label],
            weight=weight,
            n_treatment=own.n_treatment,
            n_control=own.n_control,
            wins=int(own.by_level[:, 0].sum()),
            losses=int(own.by_level[:, 1].sum()),
            interval=own.interval(design.trial.measure, bound),
        )
        for label, weight, own in trial.strata
    ]


def _provenance(data: Data, columns: ColumnMap, design: Design) -> Provenance:
    def hash_of(document: dict[str, Any]) -> str:
        return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()

    files = [data] if isinstance(data, bytes) else data.values() if isinstance(data, Mapping) else data
    return Provenance(
        version=__version__,
        design_title=design.title,
        design_sha256=hash_of(design.to_dict()),
        columns_sha256=hash_of(columns.model_dump(mode="json", exclude_defaults=True)),
        data_sha256=[hashlib.sha256(file).hexdigest() for file in files],
    )


def _warnings(
    design: Design,
    time: float | None,
    look: LookOutcome | None,
    measures: dict[Measure, Interval],
    test: TestResult | None,
) -> Iterator[str]:
    if look and look.decision.startswith("stop"):
        way = "optimistic" if look.decision == "stop_for_efficacy" else "pessimistic"
        yield (
            f"A trial that stops at a bound tends to do so on a random extreme, so the plain estimate is {way}. "
            "The repeated interval allows for the looks; the estimate and the p-value do not."
        )
    by_date = design.interim and design.interim.at_times
    if look and look.planned and by_date and abs(look.actual / look.planned - 1) > _FAR_FROM_PLANNED:
        yield (
            f"This look is far from its planned time ({look.actual:.3g} for {look.planned:.3g}), but the alpha spent "
            "and the conditional power take the information that was planned. The type I error holds, as long as "
            "the results had no part in the choice of the date."
        )
    if look:
        for number, point in enumerate(look.path[: look.number - 1], start=1):
            if point.z is not None and point.critical_z is not None and point.z > point.critical_z:
                yield f"Cut back to look {number}, these data are already beyond its efficacy bound."
    elif time is not None and design.accrual and time < design.accrual.end_of_study * (1 - 1e-9):
        yield (
            "The data are cut before the planned end of the study, and the design has no interim looks. The test and "
            "the intervals hold only if this is the trial's one analysis."
        )
    if test is None:
        yield "These data give no test statistic, so nothing is significant."
    if absent := [MEASURE_NAMES[measure] for measure, found in measures.items() if found.value is None]:
        yield f"The {' and the '.join(absent)} cannot be given, because the treated patients lose no pair."
    if absent := [MEASURE_NAMES[key] for key, found in measures.items() if found.value is not None and found.p is None]:
        yield f"There is no interval for the {', the '.join(absent)}: these data cannot estimate the variance."
