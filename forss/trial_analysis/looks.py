"""One analysis of a plan with looks: its bound, its decision, and the design that records it."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from pydantic import ValidationError

from forss._numerics.arrays import Bools, Floats
from forss.analysis.trial import AnalysedTrial, TestResult
from forss.design import Design
from forss.pilot.patients.gathering import Patients
from forss.power.formula import tested_measure
from forss.power.looks import Plan
from forss.power.sequential import SequentialTest
from forss.problems import DesignError, problems_in
from forss.result import Calculation, Size
from forss.result.calculation import plan_of
from forss.sequential.boundaries import alpha_spent, next_bound
from forss.sequential.conditional import conditional_power
from forss.sequential.crossing import independent_increments
from forss.trial_analysis.pairs import compared
from forss.trial_analysis.records import ConditionalPower, Decision, LookOutcome, PathPoint
from forss.trial_analysis.timing import Cut, Occasion, cut_at, first_to_enter, refuse

# A recorded bound is rounded up, so that it never spends more than was planned.
_BOUND_DECIMALS = 4
_HIGHEST_BOUND = 10.0


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


class Look:
    """It has no repr, so that patients cannot reach a log."""

    def __init__(
        self, design: Design, assumed: Calculation, everyone: Patients, occasion: Occasion, now: AnalysedTrial
    ) -> None:
        assert design.interim and assumed.interim
        self._design, self._interim, self._assumed, self._planned_looks = (
            design,
            design.interim,
            assumed,
            assumed.interim.looks,
        )
        self._everyone, self._occasion, self._now = everyone, occasion, now
        self._given = list(design.interim.efficacy.z or [])
        if design.interim.efficacy.spending == "none":
            self._given += [None] * (occasion.index - len(self._given))
        if len(self._given) < occasion.index:
            template = (
                "must hold the bound that was used at each look before look {number}, and has {given}; "
                "give the design that the last look handed back"
            )
            path = "design", "interim", "efficacy", "z"
            refuse(path, "earlier_bounds_required", template, number=occasion.index + 1, given=len(self._given))

    @cached_property
    def _earlier(self) -> list[tuple[Cut, AnalysedTrial | None] | None]:
        """The same data as each earlier look had them, where they say who entered when."""
        cuts: list[Cut | None] = []
        for planned in self._interim.looks[: self._occasion.index]:
            if self._interim.at_times:
                cuts.append(cut_at(self._everyone, self._design, planned))
            elif self._everyone.entry is None and not self._interim.increase:
                cuts.append(None)
            else:
                included = self.first_stage(planned)
                cuts.append(Cut(self._occasion.cut.patients.of(included), included))
        return [(cut, compared(cut.patients, self._design)) if cut else None for cut in cuts]

    def first_stage(self, share: float) -> Bools:
        planned = self._assumed.planned
        assert planned
        return first_to_enter(self._occasion.cut.patients, round(share * (planned.n_treatment + planned.n_control)))

    @cached_property
    def _correlation(self) -> Floats:
        """Of all looks so far. By date it is that of the patients' influences, which are 0 before they enter."""
        if not self._interim.at_times:
            actual = 1.0 if self._interim.increase and self._occasion.is_final else self._occasion.actual
            return independent_increments(np.array([*self._interim.looks[: self._occasion.index], actual]))
        measure = tested_measure(self._design.trial.measure, self._design.trial.test)
        influences = np.zeros((self._occasion.index + 1, self._everyone.size))
        for row, (cut, trial) in zip(
            influences, [*filter(None, self._earlier), (self._occasion.cut, self._now)], strict=True
        ):
            if trial:
                own = trial.influences(measure)
                row[cut.included] = trial.influences("net_benefit") if own is None else own
        unit = influences / np.maximum(np.linalg.norm(influences, axis=1, keepdims=True), 1e-300)
        correlation: Floats = np.clip(unit @ unit.T, -1, 1)
        np.fill_diagonal(correlation, 1)
        return correlation

    @property
    def _information(self) -> float:
        if self._occasion.is_final:
            return 1.0
        return (
            self._planned_looks[self._occasion.index].information if self._interim.at_times else self._occasion.actual
        )

    @cached_property
    def _bound_and_alpha(self) -> tuple[float, float]:
        index, trial = self._occasion.index, self._design.trial
        if index < len(self._given):
            given = [math.inf if z is None else z for z in self._given[: index + 1]]
            return given[-1], float(alpha_spent(self._correlation, given, trial.sides)[-1])
        allowed = self._interim.alpha_spending(trial).by(self._information)
        bound, spent = next_bound(self._correlation, self._given[:index], allowed, trial.sides)
        if self._occasion.is_final or math.isinf(bound):
            return bound, spent
        bound = math.ceil(bound * 10**_BOUND_DECIMALS) / 10**_BOUND_DECIMALS
        return bound if bound <= _HIGHEST_BOUND else math.inf, spent

    @property
    def bound(self) -> float:
        return self._bound_and_alpha[0]

    @cached_property
    def recorded(self) -> Design:
        """With this look's real date or share and its bound. The size is fixed, so that later looks count from it."""
        if self._occasion.is_final:
            return self._design
        data, index, planned = self._design.to_dict(), self._occasion.index, self._assumed.planned
        interim = data["interim"]
        interim["at_times" if self._interim.at_times else "at_patients"][index] = self._occasion.actual
        bounds = [*self._given[:index], _finite(self.bound), *self._given[index + 1 :]]
        interim["efficacy"] = interim.get("efficacy", {}) | {"z": bounds}
        if planned:
            data["trial"]["n_treatment"] = planned.n_treatment
        try:
            return Design.model_validate(data)
        except ValidationError as error:
            raise DesignError(problem.within("design") for problem in problems_in(error)) from None

    @cached_property
    def _plan(self) -> Plan:
        """What is still to come, given the looks so far."""
        return replace(plan_of(self._assumed, self._design.trial), interim=self.recorded.interim)

    def outcome(self, test: TestResult | None) -> LookOutcome:
        occasion, z = self._occasion, test.normal_z if test else None
        decision = self._decision(z)
        goes_on = z is not None and decision in ("continue", "stop_for_futility")
        return LookOutcome(
            number=occasion.index + 1,
            is_final=occasion.is_final,
            planned=None if occasion.is_final else self._interim.looks[occasion.index],
            actual=occasion.actual,
            information=self._information,
            critical_z=_finite(self.bound),
            futility_z=_finite(self._futility),
            correlation=self._correlation[-1, :-1].tolist(),
            alpha_spent=self._bound_and_alpha[1] * self._design.trial.sides,
            decision=decision,
            conditional_power=self._conditional_power(z) if z is not None and goes_on else None,
            new_size=self._new_size(z) if z is not None and decision == "continue" else None,
            path=self._path(z),
        )

    @property
    def _futility(self) -> float:
        return float(self._plan.bounds.futility[self._occasion.index])

    def _decision(self, z: float | None) -> Decision:
        is_final = self._occasion.is_final
        if z is not None and z > self.bound:
            return "significant" if is_final else "stop_for_efficacy"
        if z is not None and self._design.trial.sides == 2 and z < -self.bound:
            return "harm" if is_final else "stop_for_harm"
        if is_final:
            return "not_significant"
        return "stop_for_futility" if z is not None and z < self._futility else "continue"

    def _conditional_power(self, z: float) -> ConditionalPower:
        trial, planned, information = self._design.trial, self._assumed.planned, self._information
        final, test, by_plan = (
            float(self._plan.bounds.efficacy[-1]),
            self._plan.formula(trial.measure, trial.test),
            None,
        )
        if planned and isinstance(test, SequentialTest):
            means = test.statistics(planned.n_treatment, planned.n_control).means.tolist()
            # By date each look has an effect of its own, so only the departure from that carries on.
            steady = z - means[self._occasion.index] + math.sqrt(information) * means[-1]
            by_plan = conditional_power(steady, information, final, means[-1])
        return ConditionalPower(plan=by_plan, trend=conditional_power(z, information, final))

    def _new_size(self, z: float) -> Size | None:
        planned, trial, interim = self._assumed.planned, self._design.trial, self.recorded.interim
        if not (planned and interim and (zone := interim.promising_zone(float(self._plan.bounds.efficacy[-1])))):
            return None
        n_treatment = trial.in_whole_blocks(math.ceil(planned.n_treatment * float(zone.factor(z)) - 1e-9))
        return Size(n_treatment=n_treatment, n_control=trial.n_control_for(n_treatment))

    def _path(self, z: float | None) -> list[PathPoint]:
        bounds, index = self._plan.bounds, self._occasion.index
        tests = [each and each[1] and each[1].test(self._design.trial) for each in self._earlier]
        seen = [*(test.normal_z if test else None for test in tests), z]
        efficacy = [*self._given[:index], _finite(self.bound), *map(_finite, bounds.efficacy.tolist()[index + 1 :])]
        return [
            PathPoint(
                information=information,
                critical_z=efficacy[place],
                futility_z=_finite(futility),
                z=seen[place] if place <= index else None,
            )
            for place, (information, futility) in enumerate(
                zip(bounds.information.tolist(), bounds.futility.tolist(), strict=True)
            )
        ]
