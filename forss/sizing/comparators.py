"""Comparator designs: the same trial with one thing changed, of which a result quotes only the size."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias

from forss._runtime.budget import OutOfTime
from forss.design import Count, Design, VisitEndpoint
from forss.design.dependence import INDEPENDENCE
from forss.design.strata import Stratum
from forss.estimation.algorithm import Estimate
from forss.estimation.characteristics import Characteristics
from forss.estimation.running import RunningEstimate
from forss.problems import DesignError
from forss.result import USUAL_DISPERSION, Change, Comparator, FollowUpCost, ReportedEndpoint, Size, Unstratified
from forss.sampling.copulas import IndependenceCopula, JointSampler
from forss.sizing.variations import Variations, identity_of, to_within

# The standard error of a quoted size, which costs a sixth of the headline's.
_TOLERANCE = 0.005
_WORDS: dict[Change, str] = {
    "usual_dispersion": "at a usual dispersion",
    "observed_figures": "with the figures read as observed",
    "no_crossover": "without crossover",
    "no_dropout": "without dropout",
    "no_staggered_entry": "without staggered entry",
    "no_missed_visits": "without missed visits",
    "pairs_weights": "with strata weighted by their pairs",
}
_Keys: TypeAlias = dict[str, object]


@dataclass
class Comparators:
    """`in_full` has the identities of the designs that the result shows in full, so that each has one size."""

    variations: Variations
    design: Design  # Calibrated, and with its figures as typed, so that observed ones hold in every comparator.
    main: Estimate
    in_full: set[str]
    joint_sampler: JointSampler | None
    unfinished: list[str] = field(default_factory=list)

    def independent(self) -> Characteristics | None:
        if isinstance(self.main.population.copula, IndependenceCopula):
            return self.main.characteristics
        return self._changed("the size under independence", None, dependence=INDEPENDENCE)

    def complete_follow_up(self) -> FollowUpCost | None:
        changes = {key: value for each in _losses(self.design).values() for key, value in each.items()}
        found = self._sized("the size with complete follow-up", changes) if changes else None
        return found and FollowUpCost(**found[1])

    def one_change_at_a_time(self, figures: list[ReportedEndpoint], planned: int | None) -> list[Comparator]:
        comparators = []
        for change, place, changes in _changes(self.design, figures):
            if found := self._sized(f"the size {_WORDS[change]}", changes):
                characteristics, sizes = found
                power, _ = characteristics.power(planned) or (None, None)
                comparators.append(Comparator(change=change, endpoint=place, power=power, **sizes))
        return comparators

    def _sized(self, what: str, changes: _Keys) -> tuple[Characteristics, dict[str, int]] | None:
        own = self.main.characteristics
        if (size := own.leading_size()) is None:
            return None
        characteristics = self._changed(what, self.joint_sampler, **changes)
        if characteristics is None or (other := characteristics.leading_size()) is None:
            return None
        arms = own.arms(other[0])
        return characteristics, dict(arms) | {"extra_patients": _total(own.arms(size[0])) - _total(arms)}

    def unstratified(self, planned: int | None) -> Unstratified | None:
        design, own = self.design, self.main.characteristics
        if not design.is_stratified:
            return None
        trial = design.trial.model_copy(update={"stratification": "none"})
        if (characteristics := self._changed("the size without stratifying", self.joint_sampler, trial=trial)) is None:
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
        design = self.design
        if design.is_stratified or not design.strata:
            return self.main.strata
        trial = design.trial.model_copy(update={"stratification": "mantel_haenszel"})
        what, stratified = "each stratum's own figures", design.model_copy(update={"trial": trial, "interim": None})
        estimate = self._estimate(what, stratified, self.joint_sampler, headline_only=False)
        return estimate.strata if estimate else []

    def _changed(self, what: str, sampler: JointSampler | None, **changes: object) -> Characteristics | None:
        estimate = self._estimate(what, self.design.model_copy(update=changes), sampler, headline_only=True)
        return estimate.characteristics if estimate else None

    def _estimate(
        self, what: str, design: Design, sampler: JointSampler | None, *, headline_only: bool
    ) -> Estimate | None:
        own, estimate = (
            design.tuning.resolved(),
            partial(self.variations.estimate, design, joint_sampler=sampler, keep=True),
        )
        try:
            if identity_of(design) in self.in_full and bool(sampler) == bool(self.joint_sampler):
                return estimate(own)
            found = estimate(
                to_within(design.tuning, _TOLERANCE, needs_random=bool(sampler)), headline_only=headline_only
            )
            if own.sampler == "sobol" and self._is_too_close_to_call(found.characteristics):
                # On the main design's very replicates, most of the error cancels from the difference.
                same = dict.fromkeys(
                    ("min_replicates", "max_replicates"), self.main.characteristics.estimate.replicates
                )
                return estimate(own.model_copy(update=same), headline_only=headline_only)
        except OutOfTime:
            self.unfinished.append(what)
            return None
        except DesignError:
            # A variation may cost more than the design, and is not worth refusing the design for.
            return None
        return found

    def _is_too_close_to_call(self, characteristics: Characteristics) -> bool:
        """Whether noise could have decided which of the two sizes is the larger."""
        own, other = self.main.characteristics.leading_size(), characteristics.leading_size()
        return own is not None and other is not None and abs(own[1] - other[1]) < 3 * math.hypot(own[2], other[2])


def _losses(design: Design) -> dict[Change, _Keys]:
    """Each way in which follow-up is incomplete, and the keys that would mend it."""
    losses: dict[Change, _Keys] = {}
    if design.dropout and design.dropout.control + design.dropout.treatment > 0:
        losses["no_dropout"] = {"dropout": None}
    if design.accrual and design.accrual.minimum_follow_up < (design.follow_up or 0):
        # Looks on dates need the recruitment, so the study runs on until everyone has been followed in full.
        longer = design.accrual.model_copy(update={"minimum_follow_up": design.follow_up})
        losses["no_staggered_entry"] = {"accrual": longer if design.interim and design.interim.at_times else None}
    if design.misses_visits:
        visits = [place for place, e in enumerate(design.endpoints) if isinstance(e, VisitEndpoint)]
        losses["no_missed_visits"] = _in_endpoints(design, visits, missing=0.0)
    return losses


def _changes(design: Design, figures: list[ReportedEndpoint]) -> Iterator[tuple[Change, int | None, _Keys]]:
    """Where a default may mislead, the other choice; and each thing that costs patients, taken away by itself."""
    compared = design.endpoints_that_matter
    for place in compared:
        if isinstance(count := design.endpoints[place], Count) and "distribution" not in count.model_fields_set:
            yield "usual_dispersion", place, _with_usual_dispersion(design, place, count)
    unsaid = [place for place in compared if "figures" not in design.endpoints[place].model_fields_set]
    if figures and any(figures[place].differs for place in unsaid):
        yield "observed_figures", None, {"endpoints": design.read_as_observed().endpoints}
    if design.crossover and design.crossover.control + design.crossover.treatment > 0:
        yield "no_crossover", None, {"crossover": None}
    yield from ((change, None, keys) for change, keys in _losses(design).items())
    trial = design.trial
    is_uneven = len({stratum.share for stratum in design.strata or []}) > 1
    if is_uneven and trial.test == "finkelstein_schoenfeld" and "stratification" not in trial.model_fields_set:
        yield "pairs_weights", None, {"trial": trial.model_copy(update={"stratification": "pairs"})}


def _in_endpoints(design: Design, places: list[int], **keys: object) -> _Keys:
    endpoints = enumerate(design.endpoints)
    return {"endpoints": [each.model_copy(update=keys) if place in places else each for place, each in endpoints]}


def _with_usual_dispersion(design: Design, place: int, count: Count) -> _Keys:
    usual = {"dispersion": USUAL_DISPERSION}

    def spread(stratum: Stratum) -> Stratum:
        if not ((arms := stratum.endpoints.get(count.name)) and arms.control):
            return stratum
        own = {count.name: arms.model_copy(update={"control": arms.control | usual})}
        return stratum.model_copy(update={"endpoints": stratum.endpoints | own})

    keys = _in_endpoints(
        design, [place], distribution="negative_binomial", control=count.control.model_copy(update=usual)
    )
    return keys | {"strata": design.strata and list(map(spread, design.strata))}


def _total(size: Size) -> int:
    return size.n_treatment + size.n_control
