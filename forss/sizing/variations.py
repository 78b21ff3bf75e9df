"""One way to ask for "this design, changed so, to this precision".

Scenarios, the figures that a result quotes, previews and every planning study come through here. All variations of a
design draw the same random numbers, so the differences between them are far more precise than each one is.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from forss._runtime.budget import Budget
from forss.dependence.calibration import calibrated
from forss.design import Design, ResolvedTuning, Tuning
from forss.design.dependence import INDEPENDENCE, Dependence
from forss.design.model import QUESTIONS
from forss.design.trial import SMALLEST_ARM, round_up
from forss.estimation.algorithm import Estimation, estimate
from forss.estimation.characteristics import Characteristics
from forss.estimation.cost import Cost
from forss.limits import MAX_ARM_SIZE
from forss.power.looks import SequentialTest
from forss.power.normal import Formula
from forss.problems import DesignError
from forss.result import ConvergencePoint, Stage
from forss.result.studies import Answer
from forss.sampling.copulas import CustomCopula, IndependenceCopula, JointSampler, copula_of
from forss.sampling.population import Population

# Every key tells two trials apart unless it is named here, so a new key cannot reuse another trial's estimates.
_NOT_THE_TRIAL = {"format_version", "title", "notes", "time_unit", "tuning", *QUESTIONS}
_NOT_THE_PATIENTS = _NOT_THE_TRIAL | {"hierarchy", "trial", "interim"}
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


class Estimate(NamedTuple):
    population: Population
    estimation: Estimation

    @property
    def characteristics(self) -> Characteristics:
        return self.estimation.characteristics

    @property
    def value(self) -> float | None:
        return self.characteristics.value(self.characteristics.trial.measure)[0]

    def answer(self, planned: int | None, correction: float = 1.0) -> Answer:
        """The size that the design asks for, and the power at `planned` treated patients.

        `correction` is a factor by which these random numbers are known to understate every size.
        """
        characteristics, trial = self.characteristics, self.characteristics.trial
        size, unrounded, size_error = characteristics.leading_size() or (None, None, None)
        power, power_error = characteristics.power(planned) or (None, None)
        if correction != 1 and (formula := characteristics.formula()):
            if unrounded and unrounded > SMALLEST_ARM:
                unrounded *= correction
                size = trial.in_whole_blocks(round_up(unrounded))
            if planned and power is not None:
                power += formula.smooth_power(planned / correction) - formula.smooth_power(planned)
                power = min(max(power, 0.0), 1.0)
        is_missing = characteristics.formula() is None or (size is None and (trial.power or trial.interval_width))
        return Answer(
            n_treatment=size,
            n_control=size and trial.n_control_for(size),
            n_treatment_unrounded=unrounded,
            n_treatment_se=size_error,
            power=power,
            power_se=power_error,
            value=self.value,
            direction=characteristics.direction,
            reason=_why_no_size(characteristics) if is_missing else None,
        )


def _why_no_size(characteristics: Characteristics) -> str:
    trial = characteristics.trial
    if characteristics.formula() is None:
        return "The test has no statistic, since every pair ties or the measure does not exist."
    if trial.power and trial.margin is not None and not characteristics.has_effect_to_show:
        return "The assumed effect is at or beyond the margin, so no size reaches the target power."
    direction = characteristics.direction if trial.power and trial.margin is None else "benefit"
    return why_no_size(direction, trial.sides, characteristics.formula())


def why_no_size(direction: str, sides: int, formula: Formula | None) -> str:
    if direction == "none":
        return "There is no effect that can be told from none, so no size reaches the target power."
    if direction == "harm" and sides == 1:
        return "These assumptions favour control, so a one-sided test of benefit has no size."
    if isinstance(formula, SequentialTest) and formula.size_with_one_analysis():
        return "The interim looks stop this treatment too often, so no size reaches the target power."
    return f"No trial of up to {MAX_ARM_SIZE:,} patients an arm reaches the target."


@dataclass
class Variations:
    """Estimates a design and its variations. What is asked for twice is calibrated and estimated once."""

    budget: Budget
    report: Callable[[Stage], object] = lambda stage: None
    _latent: dict[str, Dependence] = field(default_factory=dict)
    _kept: dict[tuple[bool, str, str], Estimate] = field(default_factory=dict)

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

    def estimate(
        self,
        design: Design,
        tuning: ResolvedTuning,
        progress: Callable[[ConvergencePoint], object] | None = None,
        *,
        joint_sampler: JointSampler | None = None,
        keep: bool = False,
        whole: bool = True,
    ) -> Estimate:
        """`keep` is for an estimate that may be asked for again. Studies make thousands that will not be.

        Raises `DesignError`; and, if it is wanted `whole`, `OutOfTime` in place of an estimate that is cut short.
        """
        if whole:
            self.budget.require_time()
        used = self.calibrated(design, fine=False, whole=whole)
        key = joint_sampler is not None, identity_of(used), tuning.model_dump_json()
        if key in self._kept:
            return self._kept[key]
        copula = CustomCopula(joint_sampler, len(used.endpoints)) if joint_sampler else copula_of(used)
        population = Population(used, copula)
        cost = Cost(population)
        if problems := list(cost.problems(tuning, self.budget.memory_limit)):
            raise DesignError(problems)
        found = Estimate(population, estimate(population, tuning, self.budget.for_work(cost.memory(tuning)), progress))
        if whole:
            self.budget.require_time()
        if keep:
            self._kept[key] = found
        return found


def _patients_of(design: Design) -> str:
    """Concordances are those of both arms pooled, so the allocation counts too."""
    return f"{design.trial.control_ratio} {design.model_dump_json(exclude=_NOT_THE_PATIENTS)}"
