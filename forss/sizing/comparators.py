"""The variations that a result only quotes: independence, complete follow-up and an unstratified analysis."""

import math
from dataclasses import dataclass, field

from forss._runtime.budget import OutOfTime
from forss.design import Design, ResolvedTuning, VisitEndpoint
from forss.design.dependence import INDEPENDENCE
from forss.estimation.algorithm import Estimate
from forss.estimation.characteristics import Characteristics
from forss.estimation.running import RunningEstimate
from forss.problems import DesignError
from forss.result import FollowUpCost, Size, Unstratified
from forss.sampling.copulas import IndependenceCopula, JointSampler
from forss.sizing.variations import Variations, identity_of, to_within

# The standard error of a quoted size, which costs a sixth of the headline's.
_TOLERANCE = 0.005


@dataclass
class Comparators:
    """`in_full` has the identities of the designs that the result shows in full, so that each has one size."""

    variations: Variations
    main: Estimate
    in_full: set[str]
    joint_sampler: JointSampler | None
    unfinished: list[str] = field(default_factory=list)

    @property
    def _design(self) -> Design:
        return self.main.population.design

    def independent(self) -> Characteristics | None:
        if isinstance(self.main.population.copula, IndependenceCopula):
            return self.main.characteristics
        return self._figures("the size under independence", None, dependence=INDEPENDENCE)

    def complete_follow_up(self) -> FollowUpCost | None:
        design, own = self._design, self.main.characteristics
        if (size := own.leading_size()) is None or not (design.loses_patients or design.misses_visits):
            return None
        attended = [
            e.model_copy(update={"missing": 0.0}) if isinstance(e, VisitEndpoint) else e for e in design.endpoints
        ]
        accrual = None
        if design.accrual and design.interim and design.interim.at_times:
            # Looks on dates need the recruitment, so the study runs on until everyone has been followed in full.
            longest = max(design.accrual.minimum_follow_up, design.follow_up or 0)
            accrual = design.accrual.model_copy(update={"minimum_follow_up": longest})
        what = "the size with complete follow-up"
        characteristics = self._figures(what, self.joint_sampler, endpoints=attended, dropout=None, accrual=accrual)
        if characteristics is None or (complete := characteristics.leading_size()) is None:
            return None
        fewest = own.arms(complete[0])
        return FollowUpCost(**dict(fewest), extra_patients=_total(own.arms(size[0])) - _total(fewest))

    def unstratified(self, planned: int | None) -> Unstratified | None:
        design, own = self._design, self.main.characteristics
        if not design.is_stratified:
            return None
        trial = design.trial.model_copy(update={"stratification": "none"})
        if (characteristics := self._figures("the size without stratifying", self.joint_sampler, trial=trial)) is None:
            return None
        pooled, stratified = (
            size and own.arms(size[0]) for size in (characteristics.leading_size(), own.leading_size())
        )
        return Unstratified(
            n_treatment=pooled.n_treatment if pooled else None,
            n_control=pooled.n_control if pooled else None,
            power=(characteristics.power(planned) or (None,))[0],
            value=characteristics.value(trial.measure)[0],
            patients_saved=_total(pooled) - _total(stratified) if pooled and stratified else None,
        )

    def strata(self) -> list[RunningEstimate]:
        """Each stratum's own estimate, which an unstratified analysis does not make."""
        design = self._design
        if design.is_stratified or not design.strata:
            return self.main.strata
        trial = design.trial.model_copy(update={"stratification": "mantel_haenszel"})
        estimate = self._estimate("each stratum's own figures", self.joint_sampler, trial=trial, interim=None)
        return estimate.strata if estimate else []

    def _figures(self, what: str, sampler: JointSampler | None, **changes: object) -> Characteristics | None:
        estimate = self._estimate(what, sampler, **changes)
        return estimate.characteristics if estimate else None

    def _estimate(self, what: str, sampler: JointSampler | None, **changes: object) -> Estimate | None:
        try:
            return self._precise_enough(self._design.model_copy(update=changes), sampler)
        except OutOfTime:
            self.unfinished.append(what)
            return None

    def _precise_enough(self, design: Design, sampler: JointSampler | None) -> Estimate | None:
        own = design.tuning.resolved()
        if identity_of(design) in self.in_full and bool(sampler) == bool(self.joint_sampler):
            found = self._estimated(design, own, sampler)
        else:
            found = self._estimated(design, to_within(design.tuning, _TOLERANCE, needs_random=bool(sampler)), sampler)
            if found and own.sampler == "sobol" and self._is_too_close_to_call(found.characteristics):
                # On the main design's very replicates, most of the error cancels from the difference.
                same = dict.fromkeys(
                    ("min_replicates", "max_replicates"), self.main.characteristics.estimate.replicates
                )
                found = self._estimated(design, own.model_copy(update=same), sampler)
        return found

    def _estimated(self, design: Design, tuning: ResolvedTuning, sampler: JointSampler | None) -> Estimate | None:
        try:
            return self.variations.estimate(design, tuning, joint_sampler=sampler, keep=True)
        except DesignError:
            # A variation may cost more than the design, and is not worth refusing the design for.
            return None

    def _is_too_close_to_call(self, characteristics: Characteristics) -> bool:
        """Whether noise could have decided which of the two sizes is the larger."""
        own, other = self.main.characteristics.leading_size(), characteristics.leading_size()
        return own is not None and other is not None and abs(own[1] - other[1]) < 3 * math.hypot(own[2], other[2])


def _total(size: Size) -> int:
    return size.n_treatment + size.n_control
