"""What the number at a path is, and what it is called there. Its field's `Quantity` has the words."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from pydantic import BaseModel

from forss.design.assumptions import Assumptions
from forss.design.endpoints import ENDPOINT_TYPES
from forss.design.endpoints.continuous import FAMILIES
from forss.design.endpoints.visits import Visit
from forss.design.pointers import Data, part_at
from forss.design.quantities import Kind, Quantity, Scale, parts_listed_in, quantities_of
from forss.problems import Path


@dataclass(frozen=True)
class Meaning:
    quantity: Quantity
    kind: Kind
    figure: str
    """Such as "event rate on control"."""
    owners: tuple[str, ...] = ()
    """What it belongs to, in the user's words: an endpoint, a level, a stratum, or a pair."""

    @property
    def scale(self) -> Scale:
        return self.quantity.scale

    @property
    def name(self) -> str:
        if self.owners:
            return f"{' and '.join(self.owners)}: {self.figure}"
        return self.figure[0].upper() + self.figure[1:]

    def phrase(self, in_prose: Callable[[str], str] = str) -> str:
        """Such as "the hazard ratio for death". `in_prose` fits a user's name into a sentence."""
        if not self.owners:
            return self.quantity.phrase or f"the {self.figure}"
        return f"the {self.figure} {'of' if self.owners[1:] else 'for'} {' and '.join(map(in_prose, self.owners))}"


def quantity_at(path: Path, data: Data) -> Quantity | None:
    """What was declared for the field at this path of a design's data, or for the list that holds it."""
    part, rest = _part_holding(path, data)
    return quantities_of(part).get(".".join(step for step in rest if isinstance(step, str))) if part else None


def meaning_of(path: Path, data: Data) -> Meaning | None:
    """None for a number that is no assumption, such as a seed or the diagonal of a matrix."""
    quantity = quantity_at(path, data)
    if quantity is None or quantity.kind is None:
        return None
    meaning, endpoints = Meaning(quantity, quantity.kind, quantity.label), data["endpoints"]
    if isinstance(path[-1], int) and quantity.entry:
        meaning = _of_entry(meaning, quantity.entry, path[-1], part_at(data, path[:-2]))
    match path:
        case ("endpoints", int(index), *_):
            return _of_endpoint(meaning, path[2:], endpoints[index], endpoints[index], _name(endpoints, index))
        case ("strata", int(index), "endpoints", name, *_):
            title = f"{name} in {data['strata'][index]['label']}"
            return _of_endpoint(meaning, path[4:], _named(data, name), part_at(data, path[:4]), title)
        case ("strata", int(index), *_):
            return replace(meaning, owners=(data["strata"][index]["label"],))
        case ("hierarchy", int(index), *_):
            level = data["hierarchy"][index]
            return replace(meaning, owners=(f"Level {index + 1}, {level.get('name') or level['endpoint']}",))
        case ("covariates", int(index), _, str(name)):
            return replace(meaning, owners=(data["covariates"][index]["name"], name))
        case ("dependence", _, int(row), int(column)):
            return replace(meaning, owners=(_name(endpoints, row), _name(endpoints, column))) if row < column else None
        case ("trial", "margin") if data["trial"]["measure"] in ("win_ratio", "win_odds"):
            return replace(meaning, quantity=replace(quantity, signed=False))
    return meaning


def _part_holding(path: Path, data: Data) -> tuple[type[BaseModel] | None, Path]:
    match path:
        case ("endpoints", int(index), *rest):
            # An earlier visit's figures are those of the last.
            is_of_visit = rest[:1] == ["earlier_visits"]
            if is_of_visit and rest[2:] == ["at"]:
                return Visit, ("at",)
            return ENDPOINT_TYPES.get(data["endpoints"][index].get("type")), tuple(rest[2 * is_of_visit :])
        case ("strata", int(), "endpoints", name, *rest):
            return _part_holding(("endpoints", 0, *rest), {"endpoints": [_named(data, name)]})
        case ("scenarios", int(index), *rest):
            return _part_holding(tuple(rest), data | data["scenarios"][index])
        case (str(key), int(), str(inner), *_):
            return next(iter(parts_listed_in(Assumptions, key)), None), (inner,)
    return Assumptions, path


def _of_entry(meaning: Meaning, label: str, place: int, holder: Data) -> Meaning:
    label = label.format(number=place + 1, period=_period(holder, place) if "{period}" in label else "")
    subject, _, figure = label.rpartition(": ")
    phrase = f"the {figure} for {subject.lower()}" if subject else None
    return replace(meaning, figure=label, quantity=replace(meaning.quantity, phrase=phrase))


def _of_endpoint(meaning: Meaning, path: Path, endpoint: Data, own: Data, title: str) -> Meaning:
    """The path starts at `own`, which is the endpoint itself, or what a visit or a stratum replaces in it."""
    if path[0] == "earlier_visits" and isinstance(visit := path[1], int):
        return _of_endpoint(meaning, path[2:], endpoint, part_at(own, path[:2]), f"{title} at visit {visit + 1}")
    meaning, quantity, arm = replace(meaning, owners=(title,)), meaning.quantity, path[0]
    if arm not in ("control", "treatment"):
        return meaning
    if (family := FAMILIES.get(endpoint.get("distribution", ""))) and family.is_positive:
        meaning = replace(meaning, quantity=replace(quantity, signed=False))
    if not quantity.shared or "treatment" in endpoint or "treatment" in own:
        meaning = replace(meaning, figure=f"{meaning.figure} on {arm}")
    # Where the treatment arm is given directly, its location is the effect.
    is_location = quantity.kind == "event_rate" or (quantity.signed and not quantity.is_list)
    return replace(meaning, kind="effect") if arm == "treatment" and is_location else meaning


def _named(data: Data, name: str | int) -> Data:
    return next((endpoint for endpoint in data["endpoints"] if endpoint.get("name") == name), {})


def _name(endpoints: list[Data], index: int) -> str:
    name: str = endpoints[index]["name"]
    return name if sum(endpoint["name"] == name for endpoint in endpoints) == 1 else f"{name} (endpoint {index + 1})"


def _period(part: Data, piece: int) -> str:
    times = part.get("changes_at") or []
    if not times:
        return f"in period {piece + 1}"
    if piece == 0:
        return f"until {times[0]:g}"
    return f"after {times[-1]:g}" if piece == len(times) else f"from {times[piece - 1]:g} to {times[piece]:g}"
