"""How a design says that its endpoints go together."""

from collections.abc import Iterator
from itertools import combinations
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Field, TypeAdapter, WrapValidator, model_validator

from forss.correlation import full_matrix, is_possible
from forss.design.base import Flag, Numeric, Part, ProbabilityBelowOne, chosen_by
from forss.design.quantities import Quantity
from forss.limits import MAX_ENDPOINTS
from forss.problems import Problem

_TAU = "Kendall’s tau of the copula"
_Entry = Annotated[float, Field(ge=-1, le=1, allow_inf_nan=False), Numeric]
_Matrix = Annotated[list[Annotated[list[_Entry], Field(max_length=MAX_ENDPOINTS)]], Field(max_length=MAX_ENDPOINTS)]
_ENTRY: TypeAdapter[float] = TypeAdapter(_Entry)
_MATRIX: TypeAdapter[list[list[float]]] = TypeAdapter(_Matrix)


def _number_or_matrix(value: Any, _union: Any) -> float | list[list[float]]:
    if hasattr(value, "tolist"):
        value = value.tolist()
    return _MATRIX.validate_python(value) if isinstance(value, list | tuple) else _ENTRY.validate_python(value)


Pairwise: TypeAlias = Annotated[_Entry | _Matrix, WrapValidator(_number_or_matrix)]


def _of_pairs(what: str) -> Quantity:
    return Quantity(f"{what} of every pair of endpoints", "correlation", "dependence", entry=what)


def _matrix_problems(field: str, matrix: float | list[list[float]] | None, endpoints: int) -> Iterator[Problem]:
    if not isinstance(matrix, list):
        return
    if len(matrix) != endpoints or any(len(row) != endpoints for row in matrix):
        template = "must be one number or a {size} × {size} matrix, a row for each endpoint"
        yield Problem.of((field,), "matrix_size", template, size=endpoints)
        return
    for index in range(endpoints):
        if abs(matrix[index][index] - 1) > 1e-9:
            yield Problem.of((field, index, index), "diagonal", "must be 1, because it is on the diagonal")
    for row, column in combinations(range(endpoints), 2):
        if abs(matrix[row][column] - matrix[column][row]) > 1e-9:
            template = "must equal {key:key}[{column}][{row}]: the matrix is symmetric"
            yield Problem.of((field, row, column), "asymmetric", template, key=field, row=row, column=column)


class Independence(Part):
    copula: Literal["independence"]

    @property
    def concordance(self) -> None:
        return None

    def problems_with(self, endpoints: int) -> list[Problem]:
        return []


class _Calibrated(Part):
    concordance: Annotated[Pairwise | None, _of_pairs("concordance")] = Field(
        None, description="Observed concordances of both arms pooled, to calibrate to."
    )

    def problems_with(self, endpoints: int) -> list[Problem]:
        return list(_matrix_problems("concordance", self.concordance, endpoints))


class Elliptical(_Calibrated):
    correlation: Annotated[Pairwise | None, _of_pairs("correlation")] = Field(
        None, description="Latent correlations on the raw scale of the endpoints."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one_of("correlation", "concordance")
        return self

    def problems_with(self, endpoints: int) -> list[Problem]:
        if self.correlation is None:
            return super().problems_with(endpoints)
        problems = list(_matrix_problems("correlation", self.correlation, endpoints))
        if problems or is_possible(full_matrix(self.correlation, endpoints)):
            return problems
        message = "is impossible: no distribution has all these correlations (the matrix is not positive semi-definite)"
        return [Problem.of(("correlation",), "impossible_correlations", message)]


class Gaussian(Elliptical):
    copula: Literal["gaussian"]


class StudentT(Elliptical):
    copula: Literal["student_t"]
    degrees_of_freedom: Annotated[
        float, Field(ge=1, le=1_000_000), Numeric, Quantity("degrees of freedom of the copula", "number", "dependence")
    ]


class Archimedean(_Calibrated):
    """A one-parameter family, which couples the endpoints in the direction of benefit."""

    copula: Literal["clayton", "gumbel", "frank"]
    kendall_tau: Annotated[
        ProbabilityBelowOne | None, Quantity(_TAU, "correlation", "dependence", span="from_zero", phrase=_TAU)
    ] = None
    rotated: Flag = Field(False, description="Whether the copula applies to the survival functions.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one_of("kendall_tau", "concordance")
        return self


COPULAS: dict[str, type[Part]] = {
    "independence": Independence,
    "gaussian": Gaussian,
    "student_t": StudentT,
    "clayton": Archimedean,
    "gumbel": Archimedean,
    "frank": Archimedean,
}
Dependence: TypeAlias = Annotated[
    Independence | Gaussian | StudentT | Archimedean, Field(discriminator="copula"), chosen_by("copula", COPULAS)
]
INDEPENDENCE = Independence(copula="independence")
