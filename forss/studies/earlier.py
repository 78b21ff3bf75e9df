"""What a run can take over from an earlier run of the same trial, so that one more question costs only itself."""

from typing import Any

from forss.design import Archimedean, Design
from forss.design.dependence import Dependence
from forss.design.model import LABELS
from forss.design.studies import STUDIES
from forss.result import Record, Result
from forss.sizing.variations import identity_of
from forss.version import __version__

# Each part of a result, and the keys of the design that ask for it.
_REQUESTS: dict[str, tuple[str, ...]] = {"scenarios": ("scenarios",), "simulation": ("simulation",)}
_REQUESTS |= {key: (key, *study.settings) for key, study in STUDIES.items()}


def is_same_trial(design: Design, earlier: Design, result: Result) -> bool:
    """Whether that result has the very figures that this design would get."""
    is_whole = result.status != "time_budget" and result.version == __version__ and result.dependence.copula != "custom"
    is_alike = (design.tuning, design.dependence, design.time_unit) == (
        earlier.tuning,
        earlier.dependence,
        earlier.time_unit,
    )
    return is_whole and is_alike and identity_of(design) == identity_of(earlier)


def parts_to_keep(design: Design, earlier: Design, result: Result) -> dict[str, Any]:
    kept = {
        part: getattr(result, part)
        for part, keys in _REQUESTS.items()
        if getattr(result, part) and design.model_dump(include=set(keys)) == earlier.model_dump(include=set(keys))
    }
    if "scenarios" in kept:
        kept["scenarios"] = [_relabelled(each, "underlying", design) for each in result.scenarios]
    if "match" in kept:
        kept["match"] = _relabelled(kept["match"], "design", design)
    return kept


def _relabelled(part: Record, key: str, design: Design) -> Record:
    """A design within a result must not bring the earlier run's title and notes along."""
    if (own := getattr(part, key)) is None:
        return part
    data = {name: value for name, value in own.to_dict().items() if name not in LABELS}
    labels = design.model_dump(mode="json", include=set(LABELS), exclude_unset=True)
    return part.model_copy(update={key: Design.model_validate(data | labels)})


def latent_dependence(design: Design, result: Result) -> Dependence:
    """The design's copula, as that result calibrated it."""
    key = "kendall_tau" if isinstance(design.dependence, Archimedean) else "correlation"
    return design.dependence.model_copy(update={"concordance": None, key: getattr(result.dependence, key)})
