"""The Monte Carlo settings of Algorithm 1."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import BaseModel, Field, model_validator

from forss.design.base import Numeric, OpenProbability, Part, refuse
from forss.limits import MAX_REPLICATES, MAX_SUPER_SAMPLE_SIZE

Sampler: TypeAlias = Literal["sobol", "random"]
_Replicates = Annotated[int, Field(ge=2, le=MAX_REPLICATES), Numeric]

_SUPER_SAMPLE_SIZE = {"sobol": 32_768, "random": 2000}
_MIN_REPLICATES = {"sobol": 16, "random": 100}
_MAX_REPLICATES = {"sobol": 1000, "random": 3000}
_SIZE_TOLERANCE = {"sobol": 0.002, "random": None}


class ResolvedTuning(BaseModel):
    """The settings that a calculation uses, with every default filled in."""

    sampler: Sampler
    super_sample_size: int
    min_replicates: int
    max_replicates: int
    tau_tolerance: float
    xi_tolerance: float
    size_tolerance: float | None
    seed: int


class Tuning(Part):
    sampler: Sampler = "sobol"
    super_sample_size: Annotated[int, Field(ge=16, le=MAX_SUPER_SAMPLE_SIZE), Numeric] | None = None
    min_replicates: _Replicates | None = None
    max_replicates: _Replicates | None = None
    tau_tolerance: OpenProbability = 0.0005
    xi_tolerance: OpenProbability = 0.0001
    size_tolerance: OpenProbability | None = Field(
        None, description="Relative Monte Carlo standard error of the headline size."
    )
    seed: Annotated[int, Field(ge=0, le=2**64 - 1), Numeric] = 20_260_101

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min_replicates and self.max_replicates and self.min_replicates > self.max_replicates:
            template = "must be at most {max_replicates:key} ({most})"
            refuse("min_replicates", "out_of_order", template, most=self.max_replicates)
        return self

    def resolved(self) -> ResolvedTuning:
        size = self.super_sample_size or _SUPER_SAMPLE_SIZE[self.sampler]
        most = self.max_replicates or max(_MAX_REPLICATES[self.sampler], self.min_replicates or 0)
        return ResolvedTuning(
            sampler=self.sampler,
            # Sobol' points are balanced only in powers of two.
            super_sample_size=1 << (size - 1).bit_length() if self.sampler == "sobol" else size,
            min_replicates=self.min_replicates or min(_MIN_REPLICATES[self.sampler], most),
            max_replicates=most,
            tau_tolerance=self.tau_tolerance,
            xi_tolerance=self.xi_tolerance,
            size_tolerance=self.size_tolerance or _SIZE_TOLERANCE[self.sampler],
            seed=self.seed,
        )
