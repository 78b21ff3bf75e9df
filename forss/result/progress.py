"""What a calculation reports while it runs."""

from typing import Literal, TypeAlias

from pydantic import Field

from forss.design.studies import STUDIES
from forss.result.base import Record

Status: TypeAlias = Literal["converged", "max_replicates", "time_budget"]
Criterion: TypeAlias = Literal["tau", "xi", "size", "power", "effect", "replicates"]


class ConvergencePoint(Record):
    """The estimate after so many replicates, as `calculate` hands it to `progress`.

    Examples:
        >>> import forss
        >>> cure = {"name": "Cure", "type": "binary", "better": "higher", "control": {"probability": 0.5}}
        >>> design = forss.Design(endpoints=[cure | {"effect": {"odds_ratio": 2}}], trial={"power": 0.9})
        >>> points = []
        >>> result = forss.calculate(design, points.append)
        >>> points[-1].fraction_done, points[-1].holding_up
        (1.0, None)
    """

    replicates: int
    max_se_tau: float
    max_se_xi: float
    n_treatment: int | None
    n_treatment_se: float | None
    power: float | None = Field(description="The power at `trial.n_treatment`, where there is no size to show.")
    power_se: float | None
    fraction_done: float = Field(description="The replicates so far, as a share of those likely to be needed.")
    criteria: dict[Criterion, float] = Field(
        {},
        description="Each stopping criterion's error over its tolerance; the run ends when none is above 1. "
        "`effect` stands in for `size` until the effect can be told from none, and `replicates` is the root of "
        "`min_replicates` over the replicates so far.",
    )

    @property
    def holding_up(self) -> Criterion | None:
        """The criterion that is furthest from being met; None if all are met."""
        worst = max(self.criteria, key=self.criteria.__getitem__, default=None)
        return worst if worst and self.criteria[worst] > 1 else None


class Stage(Record):
    """Progress of the work that surrounds the main calculation, as `calculate` hands it to `stages`.

    Examples:
        >>> stage = Stage(name="scenarios", label="Sicker patients", done=1, total=4)
        >>> f"{stage.label}: {stage.done / stage.total:.0%}"
        'Sicker patients: 25%'
    """

    name: str = Field(json_schema_extra={"enum": ["calibration", "scenarios", "simulation", "size_search", *STUDIES]})
    label: str
    done: int
    total: int
