"""How pairs of patients compare: tau and xi with their errors, level by level."""

from pydantic import Field

from forss.power.plug_ins import XI_NAMES, Pairs
from forss.result.base import Record


class Xi(Record):
    """Covariances of the win (w) and loss (l) indicators of pairs that share a treated (10) or control (01) patient."""

    ww10: float
    wl10: float
    ll10: float
    ww01: float
    wl01: float
    ll01: float
    ww11: float
    wl11: float
    ll11: float


class StandardErrors(Xi):
    """Monte Carlo standard errors. Those of xi stand both here and under `xi`."""

    win: float
    loss: float
    tie: float
    xi: Xi


class Conditional(Record):
    """Shares of the pairs that reach a level; null if none does."""

    win: float | None
    loss: float | None
    tie: float | None


class Level(Record):
    """Shares of all pairs that are won and lost at this level, and still tied after it."""

    name: str
    win: float
    loss: float
    tie: float
    conditional: Conditional


class Hypothesis(Record):
    win: float
    loss: float
    tie: float
    xi: Xi
    se: StandardErrors
    levels: list[Level]

    @property
    def pairs(self) -> Pairs:
        return Pairs.from_flat([self.win, self.loss, *(getattr(self.xi, name) for name in XI_NAMES)])


class PooledScore(Record):
    """What the Finkelstein-Schoenfeld test needs, in the mixture of both arms."""

    variance: float = Field(description="Variance of a patient's net score against the mixture.")
    decided: float = Field(description="Probability that two patients of the mixture do not tie.")
