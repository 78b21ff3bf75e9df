"""What a number of a design is. It is declared once, on its field, for forms, sliders and sentences alike."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeAlias, Union, get_args, get_origin

from pydantic import BaseModel

Unit: TypeAlias = Literal[
    "number", "ratio", "share", "share_difference", "correlation", "time", "rate", "events", "measured", "categories",
    "patients",
]  # fmt: skip
Kind: TypeAlias = Literal[
    "effect", "event_rate", "outcome", "rule", "dropout", "missing", "crossover", "time", "dependence", "stratum",
    "size", "trial", "interim",
]  # fmt: skip
Scale: TypeAlias = Literal["linear", "log", "logit"]
Span: TypeAlias = Literal["around", "from_zero", "within_follow_up"]


@dataclass(frozen=True)
class Quantity:
    """An annotation of a field, as in `sd: Annotated[Positive, Quantity("standard deviation", "measured", ...)]`."""

    label: str
    """In lower case, and without the arm or the endpoint."""
    unit: Unit
    """`measured` is the endpoint's own."""
    kind: Kind | None
    """None for a number that describes the scale, and is no assumption to vary."""
    signed: bool = False
    """Whether it can be negative, and so varies on a linear scale."""
    span: Span = "around"
    """How far a slider takes it."""
    doubt: float = 1.25
    """The factor by which it may well be off."""
    form: str | None = None
    """Figures of different forms, such as a median and a rate, cannot describe one arm together."""
    shared: bool = False
    """Whether a treatment arm that leaves it out has the control arm's."""
    hint: str | None = None
    entry: str | None = None
    """The label of one entry of a list, such as "Look {number}: time" or "event rate {period}"."""
    phrase: str | None = None
    """In a sentence, if that is not "the" and the label."""
    is_list: bool = False
    """Set by the lookup, from the field's type."""

    @property
    def scale(self) -> Scale:
        if self.signed or self.unit in ("correlation", "share_difference"):
            return "linear"
        return "logit" if self.unit == "share" else "log"


@cache
def quantities_of(part: type[BaseModel]) -> dict[str, Quantity]:
    """By their keys, which are dotted for the parts inside this one: `threshold`, `control.mean`."""
    found = {}
    for key, field in part.model_fields.items():
        types = list(_alternatives(field.annotation))
        for quantity in (each for each in field.metadata if isinstance(each, Quantity)):
            found[key] = replace(quantity, is_list=all(get_origin(each) is list for each in types))
        for inner in (each for each in types if isinstance(each, type) and issubclass(each, BaseModel)):
            found |= {f"{key}.{name}": quantity for name, quantity in quantities_of(inner).items()}
    return found


def parts_listed_in(part: type[BaseModel], key: str) -> list[type[BaseModel]]:
    """The classes of the entries of a field that is a list of parts."""
    field = part.model_fields.get(key)
    lists = (each for each in _alternatives(field and field.annotation) if get_origin(each) is list)
    entries = (entry for each in lists for entry in _alternatives(get_args(each)[0]))
    return [entry for entry in entries if isinstance(entry, type) and issubclass(entry, BaseModel)]


def _alternatives(annotation: Any) -> Iterator[Any]:
    """The types that a value other than None may have."""
    if get_origin(annotation) is Annotated:
        yield from _alternatives(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for each in get_args(annotation):
            yield from _alternatives(each)
    elif annotation is not NoneType:
        yield annotation
