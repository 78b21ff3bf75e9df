"""A plan with interim looks, look by look: the table that its monitoring committee needs."""

import math

import numpy as np

from forss._numerics.arrays import Floats
from forss.dependence.reference_sample import ReferenceSample
from forss.design import Design, Measure
from forss.design.trial import as_net_benefit
from forss.estimation.characteristics import Characteristics
from forss.estimation.increase import increase_result, mean_increase
from forss.power.formula import value_at, value_with_net_benefit
from forss.power.measures import SCALES
from forss.power.normal import normal_cdf
from forss.power.plug_ins import PlugIns
from forss.power.sequential import AdaptiveTest, SequentialTest
from forss.problems import DesignError
from forss.result import EndpointExpectation, InterimResult, JointLooks, Level, Look, LookEvents, Size, UnderBoth
from forss.sampling.population import Population
from forss.sequential.boundaries import Statistics, alpha_spent

_SAMPLE_FOR_EVENTS = 8192


def look_times(design: Design) -> list[float] | None:
    """The date of every look, counted from the first patient's entry; None without accrual."""
    accrual, interim = design.accrual, design.interim
    if accrual is None or interim is None:
        return None
    if interim.at_times:
        return [*interim.at_times, accrual.end_of_study]
    followed = min(design.follow_up or 0, accrual.minimum_follow_up)
    return [*(accrual.entry_times(np.array(interim.looks)) + followed).tolist(), accrual.end_of_study]


def shares_enrolled(design: Design) -> list[float]:
    """By each look. Without accrual, nobody is taken to enter while a look waits for its patients."""
    assert design.interim is not None
    if design.accrual is None or (times := look_times(design)) is None:
        return [*design.interim.looks, 1.0]
    return [design.accrual.share_enrolled(time) for time in times]


def refuse_crossed_bounds(characteristics: Characteristics) -> None:
    """By calendar time, only an estimate can tell that given bounds cross, or spend more than alpha."""
    if (plan := characteristics.plan).interim is None:
        return
    if problems := list(
        plan.interim.bound_problems(plan.trial, plan.bounds.correlation, plan.bounds.efficacy.tolist())
    ):
        raise DesignError(problem.within("interim") for problem in problems)


def interim_result(
    population: Population,
    characteristics: Characteristics,
    planned: int | None,
    levels: list[Level],
    expected: list[EndpointExpectation],
) -> InterimResult | None:
    """`levels` and `expected` are those of the final analysis. Raises `DesignError` if two bounds cross."""
    plan, trial = characteristics.plan, characteristics.trial
    if plan.interim is None:
        return None
    refuse_crossed_bounds(characteristics)
    bounds, arms, test = plan.bounds, characteristics.arms(planned) if planned else None, characteristics.formula()
    lower = -bounds.efficacy if trial.sides == 2 else bounds.futility
    null = Statistics.standard(bounds.correlation).stops(lower, bounds.efficacy)
    alternative, without_futility = None, None
    if arms and isinstance(test, SequentialTest):
        alternative = test.stops(arms.n_treatment, arms.n_control)
        without_futility = test.without_futility().power(arms.n_treatment) if plan.interim.futility else None

    # On a date, the events of a reference sample already allow for the patients who have not entered.
    events = [_events(share, arms, expected) for share in plan.shares]
    for index, time in enumerate(plan.interim.at_times or []):
        events[index] = _events(1, arms, ReferenceSample(population, _SAMPLE_FOR_EVENTS, at=time).expectations())
    looks = [_look(characteristics, index, arms, null, alternative, levels, own) for index, own in enumerate(events)]

    increase, added, accrual = None, np.zeros(2), characteristics.design.accrual
    if arms and alternative and isinstance(test, AdaptiveTest):
        increase = increase_result(
            characteristics, test, arms, _mean(shares_enrolled(characteristics.design), alternative)
        )
        added = np.array([mean_increase(each, arms) for each in (test, test.under_the_null())])

    def expectation(at_each_look: list[float] | None, for_all: float) -> UnderBoth | None:
        """`for_all` is what as many patients again would add."""
        if at_each_look is None or alternative is None:
            return None
        more = for_all * added
        return UnderBoth(
            alternative=_mean(at_each_look, alternative) + more[0], null=_mean(at_each_look, null) + more[1]
        )

    single = characteristics.with_single_analysis().size_and_power(planned, characteristics.guiding_measure, trial.test)
    size, calendar = characteristics.size(), plan.calendar
    return InterimResult(
        plan=plan.interim,
        looks=looks,
        correlation=bounds.correlation.tolist(),
        single_analysis=single,
        inflation=size[1] / single.n_treatment_unrounded if size and single.n_treatment_unrounded else None,
        expected_patients=expectation([look.enrolled or 0 for look in looks], looks[-1].enrolled or 0),
        expected_duration=expectation(look_times(characteristics.design), accrual.duration if accrual else 0),
        power_without_futility=without_futility,
        type_1_error_on_margin=plan.type_1_error_on_the_margin(arms.n_treatment, arms.n_control) if arms else None,
        joint=JointLooks.of(calendar) if calendar else None,
        increase=increase,
    )


def _mean(at_each_look: list[float], stops: tuple[Floats, Floats]) -> float:
    early = (stops[0] + stops[1])[:-1]
    return float(early @ at_each_look[:-1] + (1 - early.sum()) * at_each_look[-1])


def _events(share: float, arms: Size | None, expected: list[EndpointExpectation]) -> list[LookEvents]:
    return [
        LookEvents(name=e.name, treatment=share * arms.n_treatment * treated, control=share * arms.n_control * control)
        for e in expected
        if arms and (treated := e.treatment.events) is not None and (control := e.control.events) is not None
    ]


def _look(
    characteristics: Characteristics,
    index: int,
    arms: Size | None,
    null: tuple[Floats, Floats],
    alternative: tuple[Floats, Floats] | None,
    final_levels: list[Level],
    events: list[LookEvents],
) -> Look:
    plan, trial, measure = characteristics.plan, characteristics.trial, characteristics.guiding_measure
    assert plan.interim is not None
    bounds, share, seen, two_sided = plan.bounds, plan.shares[index], plan.by_look[index], trial.sides == 2
    critical, futility = (
        z if math.isfinite(z := float(at[index])) else None for at in (bounds.efficacy, bounds.futility)
    )
    times, patients = look_times(characteristics.design), arms.n_treatment + arms.n_control if arms else None

    def on_scale(z: float | None) -> float | None:
        if z is None or arms is None:
            return None
        return value_at(seen, trial, measure, z, max(share * arms.n_treatment, 1), max(share * arms.n_control, 1))

    for_efficacy = for_futility = for_harm = None
    if alternative and isinstance(test := characteristics.formula(), SequentialTest):
        below, above = float(alternative[0][index]), float(alternative[1][index])
        for_futility, for_harm = (0.0, below) if two_sided else (below, None)
        for_efficacy = test.counted(above, for_harm or 0.0)
    spent = plan.interim.alpha_spending(trial).by(float(bounds.information[: index + 1].max()))
    if plan.interim.given_efficacy and index < len(plan.interim.looks):
        spent = float(alpha_spent(bounds.correlation, bounds.efficacy[: index + 1].tolist(), trial.sides)[-1])
    return Look(
        time=times[index] if times else None,
        share=share,
        patients=patients and round(share * patients),
        enrolled=patients and round(shares_enrolled(characteristics.design)[index] * patients),
        events=events,
        information=float(bounds.information[index]),
        value=SCALES[measure].value(seen.alternative.win, seen.alternative.loss),
        critical_z=critical,
        nominal_p=None if critical is None else trial.sides * normal_cdf(-critical),
        alpha_spent=trial.sides * spent,
        futility_z=futility,
        efficacy_value=on_scale(critical),
        harm_value=on_scale(-critical) if two_sided and critical is not None else None,
        futility_value=on_scale(futility),
        efficacy_win_ratio=_as_win_ratio(seen, measure, on_scale(critical)),
        futility_win_ratio=_as_win_ratio(seen, measure, on_scale(futility)),
        stop_for_efficacy=for_efficacy,
        stop_for_futility=for_futility,
        stop_for_harm=for_harm,
        null_stop_for_efficacy=float(null[1][index] + two_sided * null[0][index]),
        null_stop_for_futility=0.0 if two_sided else float(null[0][index]),
        levels=characteristics.looks.levels[index]
        if characteristics.looks and index < len(characteristics.looks.levels)
        else final_levels,
    )


def _as_win_ratio(seen: PlugIns, measure: Measure, value: float | None) -> float | None:
    if value is None or measure == "win_ratio":
        return value
    return value_with_net_benefit(seen, "win_ratio", as_net_benefit(measure, value))
