"""The question that a design asks: the test, its level, and the power or size wanted."""

import math
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Annotated, Literal, NoReturn, Self, TypeAlias, get_args

from pydantic import Field, model_validator

from forss.design.base import Flag, Number, Numeric, OpenProbability, Part, Positive, refuse
from forss.design.quantities import Quantity
from forss.limits import MAX_ALLOCATION_RATIO, MAX_ARM_SIZE, MAX_SIMULATED_ARM_SIZE, MAX_SIMULATED_TRIALS

Measure: TypeAlias = Literal["win_ratio", "net_benefit", "win_odds", "door"]
Test: TypeAlias = Literal["null_variance", "wald", "finkelstein_schoenfeld"]
Stratification: TypeAlias = Literal["mantel_haenszel", "pairs", "none"]
MEASURES: tuple[Measure, ...] = get_args(Measure)
TESTS: tuple[Test, ...] = get_args(Test)
MEASURE_NAMES: dict[Measure, str] = {
    "win_ratio": "win ratio",
    "net_benefit": "net benefit",
    "win_odds": "win odds",
    "door": "DOOR probability",
}
TEST_NAMES: dict[Test, str] = {
    "null_variance": "null-variance test",
    "wald": "Wald test",
    "finkelstein_schoenfeld": "Finkelstein-Schoenfeld test",
}
MEASURE_LIMITS: dict[Measure, tuple[float, float]] = {
    "win_ratio": (0.0, math.inf),
    "net_benefit": (-1.0, 1.0),
    "win_odds": (0.0, math.inf),
    "door": (0.0, 1.0),
}
NO_EFFECT: dict[Measure, float] = {"win_ratio": 1.0, "net_benefit": 0.0, "win_odds": 1.0, "door": 0.5}
SMALLEST_ARM = 2
_SIMPLE_DENOMINATOR = 12
_LARGEST_BLOCK_ARM = 100
ONE_SIDED = (
    "needs a one-sided test: set {trial.sides:key} to 1, and {trial.alpha:key} to {usual:share} for the usual level"
)
_INVERSE_MARGIN = "If {margin} is a hazard ratio, the margin for a win ratio is about its inverse, {inverse:.3g}"

ArmSize = Annotated[int, Field(ge=SMALLEST_ARM, le=MAX_ARM_SIZE), Numeric]


def round_up(size: float) -> int:
    """The ceiling, with near-integers snapped first: 1.1 × 100 is 110 patients, not 111."""
    return math.ceil(size - 1e-9 * max(size, 1.0))


def as_net_benefit(measure: Measure, value: float) -> float:
    """Exact for every measure but the win ratio, which does not convert."""
    assert measure != "win_ratio"
    if measure == "net_benefit":
        return value
    return 2 * value - 1 if measure == "door" else (value - 1) / (value + 1)


@lru_cache(maxsize=256)
def _as_fraction(ratio: float) -> Fraction:
    """The fraction that a ratio stands for. One cut off after three decimals or more, as 0.667 is, is restored."""
    written = Decimal(repr(ratio))
    exact, decimals = Fraction(written), -int(written.as_tuple().exponent)
    simple = exact.limit_denominator(_SIMPLE_DENOMINATOR)
    if decimals >= 3 and abs(simple - exact) < Fraction(1, 10**decimals):
        return simple
    nearest = exact.limit_denominator(_LARGEST_BLOCK_ARM)
    return nearest if math.isclose(nearest, ratio, rel_tol=1e-12) else exact


class Trial(Part):
    power: Annotated[OpenProbability | None, Quantity("target power", "share", "trial")] = Field(
        None, description="Target power."
    )
    n_treatment: Annotated[
        ArmSize | None, Quantity("patients on treatment", "patients", "size", phrase="the size of the treatment arm")
    ] = Field(None, description="A fixed size of the treatment arm.")
    measure: Measure = "win_ratio"
    alpha: Annotated[OpenProbability, Quantity("significance level", "share", "trial")] = 0.05
    sides: Annotated[Literal[1, 2], Numeric] = 2
    control_ratio: Annotated[
        float,
        Field(ge=1 / MAX_ALLOCATION_RATIO, le=MAX_ALLOCATION_RATIO),
        Numeric,
        Quantity(
            "control patients for each treated patient",
            "ratio",
            "trial",
            phrase="the number of controls for each treated patient",
        ),
    ] = Field(1.0, description="Control patients per treated patient.")
    test: Test = "null_variance"
    variance: Literal["finite_sample", "large_sample"] = "finite_sample"
    small_sample: Flag = Field(False, description="Whether the Wald test has the unbiased variance and a t quantile.")
    stratification: Stratification = Field("mantel_haenszel", description="How strata are pooled, if there are any.")
    margin: Annotated[Number | None, Quantity("margin of the null hypothesis", "number", "trial", signed=True)] = Field(
        None, description="The value of the measure under the null hypothesis."
    )
    interval_width: Annotated[Positive | None, Quantity("width of the confidence interval", "number", "trial")] = Field(
        None, description="The Wald interval's width, on the measure's scale."
    )
    whole_blocks: Flag = Field(False, description="Whether to round both arms up to a multiple of the allocation.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.power is None and self.n_treatment is None and self.interval_width is None:
            refuse("power", "one_required", "is required, or else {n_treatment:key}")
        if self.alpha > 0.5:
            refuse(
                "alpha",
                "alpha_too_large",
                "must be at most {most:share}; for 5% write {usual:share}",
                most=0.5,
                usual=0.05,
            )
        if self.power is not None and self.power <= self.alpha:
            refuse("power", "power_below_alpha", "must be greater than {alpha:key} ({level:share})", level=self.alpha)
        lowest, highest = MEASURE_LIMITS[self.measure]
        if self.interval_width is not None and self.interval_width >= (width := highest - lowest):
            template = "must be less than {width}, the whole range of the {measure}"
            refuse("interval_width", "too_wide", template, width=width, measure=MEASURE_NAMES[self.measure])
        if self.whole_blocks and self.allocation.denominator > _LARGEST_BLOCK_ARM:
            template = "needs a {control_ratio:key} that is a ratio of small whole numbers, such as 0.5 or 1.5"
            refuse("whole_blocks", "no_small_block", template)
        if self.in_whole_blocks(self.n_treatment or 0) > MAX_ARM_SIZE:
            template = "must be at most {most} once it is rounded up to whole blocks"
            refuse("n_treatment", "too_many_blocks", template, most=MAX_ARM_SIZE)
        if self.small_sample and self.test != "wald":
            refuse("small_sample", "needs_wald", "applies only to the Wald test: set {test:key} to {wald:choice}")
        if self.margin is not None:
            self._check_margin(self.margin)
        return self

    def _check_margin(self, margin: float) -> None:
        (lowest, highest), name = MEASURE_LIMITS[self.measure], MEASURE_NAMES[self.measure]
        hint = {"margin": margin, "inverse": 1 / margin} if margin > 1 else {}

        def refuse_margin(code: str, template: str, **parameters: float) -> NoReturn:
            refuse("margin", code, template + f". {_INVERSE_MARGIN}" * bool(hint), **parameters, **hint)

        if not lowest < margin < highest:
            scale = "greater than {lowest}" if highest == math.inf else "between {lowest} and {highest}"
            template = f"must be {scale}: it is a {name}, where {{none}} is no difference"
            limits = {"lowest": lowest} | ({} if highest == math.inf else {"highest": highest})
            refuse_margin("margin_off_scale", template, none=NO_EFFECT[self.measure], **limits)
        if self.sides != 1:
            refuse_margin("needs_one_side", ONE_SIDED, usual=0.025)
        if self.test != "wald":
            template = (
                "needs the Wald test, as the others can test only for no difference: set {test:key} to {wald:choice}"
            )
            refuse_margin("needs_wald", template)

    @property
    def allocation(self) -> Fraction:
        """Control patients over treated patients: 2/3 for a `control_ratio` of 0.6667."""
        return _as_fraction(self.control_ratio)

    @property
    def is_non_inferiority(self) -> bool:
        return self.margin is not None and self.margin < NO_EFFECT[self.measure]

    @property
    def tests_no_effect(self) -> bool:
        """Whether the null hypothesis is that the arms are alike."""
        return self.margin in (None, NO_EFFECT[self.measure])

    def margin_as(self, measure: Measure) -> float | None:
        """The margin on another measure's scale. The win ratio converts into none, as it leaves out ties."""
        margin = self.margin
        if margin is None or measure == self.measure:
            return margin
        if margin == NO_EFFECT[self.measure]:
            return NO_EFFECT[measure]
        if "win_ratio" in (measure, self.measure):
            return None
        net = as_net_benefit(self.measure, margin)
        return net if measure == "net_benefit" else (1 + net) / (2 if measure == "door" else 1 - net)

    def n_control_for(self, n_treatment: int) -> int:
        return -(-n_treatment * self.allocation.numerator // self.allocation.denominator)

    @property
    def largest_simulated_size(self) -> int:
        """The most treated patients with which neither arm is too large to simulate."""
        return math.floor(MAX_SIMULATED_ARM_SIZE / max(self.control_ratio, 1))

    @property
    def size_step(self) -> int:
        """Planned sizes of the treatment arm are multiples of this."""
        return self.allocation.denominator if self.whole_blocks else 1

    def in_whole_blocks(self, n_treatment: int) -> int:
        return -(-n_treatment // self.size_step) * self.size_step


class Simulation(Part):
    trials: Annotated[int, Field(ge=10, le=MAX_SIMULATED_TRIALS), Numeric] = 10_000
    find_size: Flag | None = Field(
        None, description="Whether to search for the size by simulation. By default, only if the formula is in doubt."
    )


class Reestimation(Part):
    """Marks a design whose dependence comes from blinded interim data."""

    planned_n_treatment: ArmSize = Field(description="The size planned before the interim data were seen.")
    interim_patients: ArmSize
    refit_margins: Flag = Field(
        False, description="Whether the control arm's figures and the dropout were refitted too."
    )
    interval: tuple[ArmSize, ArmSize] | None = Field(
        None, description="95% limits of the new treatment arm, from the data's sampling error."
    )
    few_data: Flag = Field(False, description="Whether the data were too few to advise a smaller trial.")
