"""One way to ask for "this design, changed so, to this precision".

Scenarios, the figures that a result quotes, previews and every planning study come through here. All variations of a
design draw the same random numbers, so the differences between them are far more precise than each one is.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from forss._runtime.budget import Budget
from forss.dependence.calibration import calibrated
from forss.design import Design, ResolvedTuning, Tuning
from forss.design.dependence import INDEPENDENCE, Dependence
from forss.design.model import LABELS, QUESTIONS
from forss.estimation.algorithm import Estimate, estimate
from forss.estimation.cost import Cost
from forss.figures import underlying
from forss.problems import DesignError
from forss.result import ConvergencePoint, Stage
from forss.sampling.copulas import CustomCopula, IndependenceCopula, JointSampler, copula_of
from forss.sampling.population import Population

# Every key tells two trials apart unless it is named here, so a new key cannot reuse another trial's estimates.
_NOT_THE_TRIAL = {*LABELS, "tuning", *QUESTIONS}
_NOT_THE_PATIENTS = _NOT_THE_TRIAL | {"hierarchy", "trial", "interim"}
_SHAPES_THE_FIGURES = {"follow_up", "endpoints", "strata", "dependence"}
_LOOSE = 0.01
# Above each tolerance, the super sample and the fewest replicates. Large samples give most precision for their cost.
_SAMPLES = ((0.02, 2048, 4), (0.01, 8192, 4), (0.004, 16_384, 4), (0.0, 16_384, 8))
_MOST_REPLICATES = 512


def to_within(own: Tuning, tolerance: float, *, needs_random: bool = False) -> ResolvedTuning:
    """Settings that bring a size to this relative standard error, and chase nothing else.

    The design's seed and any limits that it sets are kept. Sobol' points are used wherever they can be.
    """
    tolerance = max(tolerance, own.size_tolerance or 0)
    size, fewest = next((size, fewest) for finest, size, fewest in _SAMPLES if tolerance > finest)
    most = min(own.max_replicates or _MOST_REPLICATES, _MOST_REPLICATES)
    if needs_random:
        size, fewest, most = own.resolved().super_sample_size, 8, own.resolved().max_replicates
    return Tuning(
        sampler="random" if needs_random else "sobol",
        super_sample_size=min(own.super_sample_size or size, size) if needs_random or own.sampler == "sobol" else size,
        min_replicates=min(most, fewest),
        max_replicates=most,
        tau_tolerance=_LOOSE,
        xi_tolerance=_LOOSE,
        size_tolerance=tolerance,
        seed=own.seed,
    ).resolved()


def identity_of(design: Design) -> str:
    """Two designs with the same identity have the same figures."""
    if design.dependence.concordance is None and isinstance(copula_of(design), IndependenceCopula):
        design = design.model_copy(update={"dependence": INDEPENDENCE})
    return design.model_dump_json(exclude=dict.fromkeys(_NOT_THE_TRIAL, True) | {"endpoints": {"__all__": {"source"}}})


@dataclass
class Variations:
    """Estimates a design and its variations. What is asked for twice is worked out once."""

    budget: Budget
    report: Callable[[Stage], object] = lambda stage: None
    _latent: dict[str, Dependence] = field(default_factory=dict)
    _solved: dict[tuple[bool, str], dict[str, object]] = field(default_factory=dict)
    _kept: dict[tuple[bool, bool, str, str], Estimate] = field(default_factory=dict)

    def calibrated(self, design: Design, *, fine: bool, whole: bool = True) -> Design:
        """The design with latent parameters in place of target concordances. A fine calibration serves for both."""
        if design.dependence.concordance is None:
            return design
        if latent := self._latent.get(_patients_of(design)):
            return design.model_copy(update={"dependence": latent})
        if fine and not self.budget.out_of_time():
            self.report(Stage(name="calibration", label="Calibrating the dependence", done=0, total=1))
        with self.budget.in_force():
            used = calibrated(design, fine=fine)
        if whole:
            self.budget.require_time()
        if fine:
            self.know_calibration(design, used.dependence)
        return used

    def know_calibration(self, design: Design, latent: Dependence) -> None:
        self._latent[_patients_of(design)] = latent

    def population(
        self, design: Design, joint_sampler: JointSampler | None = None, *, whole: bool = True
    ) -> Population:
        """The patients of any design: calibrated, at least roughly, and with its observed figures solved for."""
        used = self.calibrated(design, fine=False, whole=whole)
        copula = CustomCopula(joint_sampler, len(used.endpoints)) if joint_sampler else copula_of(used)
        if not used.has_observed_figures:
            return Population(used, copula)
        key = joint_sampler is not None, used.model_dump_json(include=_SHAPES_THE_FIGURES)
        if key not in self._solved:
            # Without a solution there is no answer at all, however rough, so only a cancellation may end the search.
            with self.budget.extended(0 if whole else math.inf).in_force():
                solved = underlying(used, copula)
            self._solved[key] = {"endpoints": solved.endpoints} | ({"strata": solved.strata} if used.strata else {})
        return Population(used.model_copy(update=self._solved[key]), copula)

    def estimate(
        self,
        design: Design,
        tuning: ResolvedTuning,
        progress: Callable[[ConvergencePoint], object] | None = None,
        *,
        joint_sampler: JointSampler | None = None,
        keep: bool = False,
        whole: bool = True,
        headline_only: bool = False,
    ) -> Estimate:
        """`keep` is for an estimate that may be asked for again. Studies make thousands that will not be.

        With `headline_only`, nothing may be read but the size, power and value under the design's own test.

        Raises `DesignError`; and, if it is wanted `whole`, `OutOfTime` in place of an estimate that is cut short.
        """
        if whole:
            self.budget.require_time()
        used = self.calibrated(design, fine=False, whole=whole)
        key = joint_sampler is not None, headline_only, identity_of(used), tuning.model_dump_json()
        if key in self._kept:
            return self._kept[key]
        population = self.population(used, joint_sampler, whole=whole)
        cost = Cost(population)
        if problems := list(cost.problems(tuning, self.budget.memory_limit)):
            raise DesignError(problems)
        budget = self.budget.for_work(cost.memory(tuning))
        found = estimate(
            population, tuning, budget, progress, whole=whole, with_history=keep, headline_only=headline_only
        )
        if keep:
            self._kept[key] = found
        return found


def population_of(design: Design) -> Population:
    """The patients that `calculate` draws. Their design has latent dependence and underlying figures."""
    variations = Variations(Budget(1))
    return variations.population(variations.calibrated(design, fine=True))


def _patients_of(design: Design) -> str:
    """Concordances are those of both arms pooled, so the allocation counts too."""
    return f"{design.trial.control_ratio} {design.model_dump_json(exclude=_NOT_THE_PATIENTS)}"
