"""A limit on the product of strata, visits and scenarios, each of which is within its own."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from forss.design.endpoints import VisitEndpoint
from forss.problems import Problem

if TYPE_CHECKING:
    from forss.design.model import Design

# Each is validated by itself, and this many take about half a second.
MAX_STRATUM_MARGINS = 10_000


def extent_problems(design: "Design") -> Iterator[Problem]:
    """To be asked before anything else, since it is what keeps the other checks quick."""
    own = _stratum_margins(design)
    if (total := own + sum(_stratum_margins(design.under(each)) for each in design.scenarios)) > MAX_STRATUM_MARGINS:
        key = "strata" if own > MAX_STRATUM_MARGINS else "scenarios"
        yield Problem(
            (key,),
            f"make {total:,} margins to check, counting each endpoint that a stratum changes at every visit and in "
            f"every scenario; the limit is {MAX_STRATUM_MARGINS:,}, so use fewer {key}",
        )


def _stratum_margins(design: "Design") -> int:
    visits = {e.name: 1 + len(e.earlier_visits) for e in design.endpoints if isinstance(e, VisitEndpoint)}
    return sum(visits.get(name, 1) for stratum in design.strata or [] for name in stratum.endpoints)
