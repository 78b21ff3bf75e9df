"""The five types of endpoint, and how each turns what people type into the marginals of both arms."""

from typing import Annotated, TypeAlias

from pydantic import Field

from forss.design.base import Part, chosen_by
from forss.design.endpoints.binary import Binary
from forss.design.endpoints.common import Better
from forss.design.endpoints.continuous import Continuous
from forss.design.endpoints.counts import Count
from forss.design.endpoints.ordinal import Ordinal
from forss.design.endpoints.times import TimeToEvent
from forss.design.endpoints.visits import VisitEndpoint

__all__ = [
    "ENDPOINT_TYPES",
    "Better",
    "Binary",
    "Continuous",
    "Count",
    "Endpoint",
    "Ordinal",
    "TimeToEvent",
    "VisitEndpoint",
]

ENDPOINT_TYPES: dict[str, type[Part]] = {
    "time_to_event": TimeToEvent,
    "continuous": Continuous,
    "binary": Binary,
    "ordinal": Ordinal,
    "count": Count,
}
Endpoint: TypeAlias = Annotated[
    TimeToEvent | Continuous | Binary | Ordinal | Count, Field(discriminator="type"), chosen_by("type", ENDPOINT_TYPES)
]
