"""What each number of a design is called, what kind of assumption it is, and the scale on which it varies."""

from typing import Literal, NamedTuple, TypeAlias

from forss.design.pointers import Data, part_at
from forss.problems import Path

Kind: TypeAlias = Literal[
    "effect", "event_rate", "outcome", "rule", "dropout", "missing", "crossover", "time", "dependence", "stratum",
    "size", "trial", "interim",
]  # fmt: skip
Scale: TypeAlias = Literal["linear", "log", "logit"]


class Meaning(NamedTuple):
    name: str
    kind: Kind
    scale: Scale


_OF_THE_DESIGN: dict[Path, Meaning] = {
    ("follow_up",): Meaning("Length of follow-up", "time", "log"),
    ("dropout", "control"): Meaning("Dropout on control", "dropout", "logit"),
    ("dropout", "treatment"): Meaning("Dropout on treatment", "dropout", "logit"),
    ("dropout", "by"): Meaning("Time by which the dropout holds", "time", "log"),
    ("accrual", "duration"): Meaning("Length of recruitment", "time", "log"),
    ("accrual", "minimum_follow_up"): Meaning("Minimum follow-up", "time", "log"),
    ("crossover", "control"): Meaning("Crossover from control", "crossover", "logit"),
    ("crossover", "treatment"): Meaning("Crossover from treatment", "crossover", "logit"),
    ("dependence", "correlation"): Meaning("Correlation of every pair of endpoints", "dependence", "linear"),
    ("dependence", "concordance"): Meaning("Concordance of every pair of endpoints", "dependence", "linear"),
    ("dependence", "kendall_tau"): Meaning("Kendall’s tau of the copula", "dependence", "linear"),
    ("dependence", "degrees_of_freedom"): Meaning("Degrees of freedom of the copula", "dependence", "log"),
    ("trial", "n_treatment"): Meaning("Patients on treatment", "size", "log"),
    ("trial", "power"): Meaning("Target power", "trial", "logit"),
    ("trial", "alpha"): Meaning("Significance level", "trial", "logit"),
    ("trial", "control_ratio"): Meaning("Control patients for each treated patient", "trial", "log"),
    ("trial", "interval_width"): Meaning("Width of the confidence interval", "trial", "log"),
    ("interim", "efficacy", "parameter"): Meaning("Parameter of alpha spending", "interim", "linear"),
    ("interim", "futility", "parameter"): Meaning("Parameter of beta spending", "interim", "linear"),
}
_OF_AN_ENDPOINT: dict[str | int, Meaning] = {
    "threshold": Meaning("threshold", "rule", "log"),
    "missing": Meaning("missing values", "missing", "logit"),
    "assessed_at": Meaning("time of the visit", "time", "log"),
    "at": Meaning("time of the visit", "time", "log"),
    "visit_correlation": Meaning("correlation between visits", "dependence", "linear"),
    "within": Meaning("window of time", "rule", "log"),
    "cut": Meaning("responder cut", "rule", "linear"),
}
_OF_AN_ARM: dict[str | int, Meaning] = {
    "event_probability": Meaning("event probability", "event_rate", "logit"),
    "probability": Meaning("probability", "event_rate", "logit"),
    "rate": Meaning("event rate", "event_rate", "log"),
    "median": Meaning("median time", "event_rate", "log"),
    "sd": Meaning("standard deviation", "outcome", "log"),
    "shape": Meaning("Weibull shape", "outcome", "log"),
    "dispersion": Meaning("dispersion", "outcome", "log"),
    "by": Meaning("time by which the probability holds", "time", "log"),
}


def meaning_of(path: Path, data: Data) -> Meaning | None:
    """None for a number that is no assumption, such as a seed or the diagonal of a matrix."""
    endpoints = data["endpoints"]
    match path:
        case ("endpoints", int(index), "earlier_visits", int(visit), *rest):
            endpoint = endpoints[index]
            own = endpoint["earlier_visits"][visit]
            return _titled(f"{_name(endpoints, index)} at visit {visit + 1}", _within(endpoint, own, tuple(rest)))
        case ("endpoints", int(index), *rest):
            return _titled(_name(endpoints, index), _within(endpoints[index], endpoints[index], tuple(rest)))
        case ("strata", int(index), "share"):
            return Meaning(f"{data['strata'][index]['label']}: share of patients", "stratum", "logit")
        case ("strata", int(index), "endpoints", name, *rest):
            endpoint = next(endpoint for endpoint in endpoints if endpoint["name"] == name)
            meaning = _within(endpoint, part_at(data, path[:4]), tuple(rest))
            return _titled(f"{name} in {data['strata'][index]['label']}", meaning)
        case ("hierarchy", int(index), key):
            level = data["hierarchy"][index]
            return _titled(f"Level {index + 1}, {level.get('name') or level['endpoint']}", _OF_AN_ENDPOINT.get(key))
        case ("dependence", key, int(row), int(column)) if row < column:
            return Meaning(f"{_name(endpoints, row)} and {_name(endpoints, column)}: {key}", "dependence", "linear")
        case ("accrual", "relative_rates", int(piece)):
            return Meaning(f"Recruitment: relative rate {_period(data['accrual'], piece)}", "time", "log")
        case ("accrual", "changes_at", int(piece)):
            return Meaning(f"Recruitment: time of change {piece + 1}", "time", "log")
        case ("interim", "at_patients", int(look)):
            return Meaning(f"Look {look + 1}: share of patients", "interim", "logit")
        case ("interim", "at_times", int(look)):
            return Meaning(f"Look {look + 1}: time", "interim", "log")
        case ("interim", "futility", "z", int(look)):
            return Meaning(f"Look {look + 1}: futility bound", "interim", "linear")
        case ("trial", "margin"):
            is_ratio = data["trial"]["measure"] in ("win_ratio", "win_odds")
            return Meaning("Margin of the null hypothesis", "trial", "log" if is_ratio else "linear")
    return _OF_THE_DESIGN.get(path)


def _name(endpoints: list[Data], index: int) -> str:
    name: str = endpoints[index]["name"]
    return name if sum(endpoint["name"] == name for endpoint in endpoints) == 1 else f"{name} (endpoint {index + 1})"


def _titled(title: str, meaning: Meaning | None) -> Meaning | None:
    return meaning and meaning._replace(name=f"{title}: {meaning.name}")


def _period(part: Data, piece: int) -> str:
    times = part.get("changes_at") or []
    if not times:
        return f"in period {piece + 1}"
    if piece == 0:
        return f"until {times[0]:g}"
    return f"after {times[-1]:g}" if piece == len(times) else f"from {times[piece - 1]:g} to {times[piece]:g}"


def _within(endpoint: Data, own: Data, path: Path) -> Meaning | None:
    """`own` is the endpoint itself, or what a visit or a stratum replaces in it."""
    match path:
        case ("effect", "hazard_ratios", int(piece)):
            return Meaning(f"hazard ratio {_period(own['effect'], piece)}", "effect", "log")
        case ("effect", "changes_at", int(piece)):
            which = f" {piece + 1}" if len(own["effect"]["changes_at"]) > 1 else ""
            return Meaning(f"time of change{which} in the hazard ratio", "time", "log")
        case ("effect", str(key)):
            return Meaning(key.replace("_", " "), "effect", "log" if key.endswith("_ratio") else "linear")
        case (("control" | "treatment") as arm, *rest):
            if (meaning := _of_an_arm(endpoint, own[arm], tuple(rest))) is None:
                return None
            # Where the treatment arm is given directly, its location is the effect.
            is_effect = arm == "treatment" and (meaning.kind == "event_rate" or rest[0] == "mean")
            name = f"{meaning.name} on {arm}"
            if rest[0] in ("sd", "shape", "dispersion") and not own.get("treatment") and not endpoint.get("treatment"):
                name = meaning.name
            return Meaning(name, "effect" if is_effect else meaning.kind, meaning.scale)
    return _OF_AN_ENDPOINT.get(path[0])


def _of_an_arm(endpoint: Data, arm: Data, path: Path) -> Meaning | None:
    match path:
        case ("mean",) if endpoint["type"] == "count":
            return Meaning("mean count", "event_rate", "log")
        case ("mean",):
            return Meaning("mean", "outcome", "log" if endpoint["distribution"] == "lognormal" else "linear")
        case ("rates", int(piece)):
            return Meaning(f"event rate {_period(arm, piece)}", "event_rate", "log")
        case ("changes_at", int(piece)):
            return Meaning(f"time of change {piece + 1} in the event rate", "time", "log")
        case ("probabilities", int(category)):
            return Meaning(f"share in category {category + 1}", "outcome", "logit")
    return _OF_AN_ARM.get(path[0])
