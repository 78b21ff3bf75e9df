"""The size of the same trial with one assumption changed."""

from typing import Literal, TypeAlias

from pydantic import Field

from forss.result.sizes import Size

USUAL_DISPERSION = 1.0
Change: TypeAlias = Literal[
    "usual_dispersion", "observed_figures", "no_crossover", "no_dropout", "no_staggered_entry", "no_missed_visits",
    "pairs_weights",
]  # fmt: skip


class Comparator(Size):
    change: Change
    endpoint: int | None = Field(None, description="The place of the endpoint, if the change is to one alone.")
    power: float | None = Field(description="What the planned size would have, with that change.")
    extra_patients: int = Field(description="How many more the design needs than this, in both arms together.")
