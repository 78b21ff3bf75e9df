"""What every part of a result shares."""

import math
from typing import TypeAlias

from pydantic import BaseModel, ConfigDict

from forss._numerics.arrays import Floats

Matrix: TypeAlias = list[list[float | None]]


def with_nulls(matrix: Floats) -> Matrix:
    return [[None if math.isnan(entry) else entry for entry in row] for row in matrix.tolist()]


class Record(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)
