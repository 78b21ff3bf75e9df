"""The dependence between endpoints in words."""

import re
from collections.abc import Sequence
from itertools import combinations

from forss.design import Binary, Count, Design, Endpoint, Ordinal, TimeToEvent
from forss.result import DependenceResult
from forss_app.wording.endpoints import is_death
from forss_app.wording.numbers import fixed, number
from forss_app.wording.phrases import listed, one_line, quoted

# Names that are sure to read well after "more" or "fewer". Any other is quoted.
_COUNTABLE = re.compile(
    r"((?!(?:no|number|total|of)\b)[a-z-]+ ){0,3}"
    r"(hospitali[sz]ations|(re)?admissions|events|exacerbations|episodes|relapses|visits|infections|attacks)",
    re.I,
)
_CLOSE_FIT = 0.005


def pair_sentence(first: Endpoint, second: Endpoint, positive: bool) -> str:
    """What the sign of a correlation on the raw scale says: "longer survival goes with fewer hospitalisations"."""
    subject = _raw_value(first, high=True)
    verb = "go" if subject.startswith("more ") else "goes"
    return f"{subject} {verb} with {_raw_value(second, high=positive)}"


def _raw_value(endpoint: Endpoint, *, high: bool) -> str:
    name = one_line(endpoint.name)
    if isinstance(endpoint, TimeToEvent):
        length = "longer" if high else "shorter"
        if is_death(endpoint):
            return f"{length} survival"
        names_a_time = re.search(r"\b(time|survival|duration|length|days)\b", name, re.I)
        return f"a {length} {'' if names_a_time else 'time to '}{quoted(name)}"
    if isinstance(endpoint, Binary):
        return f"{'a yes' if high else 'a no'} on {quoted(name)}"
    if isinstance(endpoint, Count) and _COUNTABLE.fullmatch(name):
        return f"{'more' if high else 'fewer'} {name[0].lower() + name[1:] if name[1].islower() else name}"
    noun = "count" if isinstance(endpoint, Count) else "category" if isinstance(endpoint, Ordinal) else "value"
    return f"a {'higher' if high else 'lower'} {noun} of {quoted(name)}"


def copula_name(dependence: DependenceResult) -> str:
    if dependence.copula == "student_t":
        return f"Student t copula ({number(dependence.degrees_of_freedom)} degrees of freedom)"
    return f"{'rotated ' if dependence.rotated else ''}{dependence.copula.capitalize()} copula"


def dependence_sentences(design: Design, dependence: DependenceResult) -> list[str]:
    """The dependence in full, as a protocol states it."""
    if len(design.endpoints) == 1:
        return []
    if dependence.copula == "independence":
        return ["The endpoints are assumed to be independent."]
    if dependence.correlation is not None:
        digits = 3 if dependence.concordance else 6
        parameter = f"latent correlation {_by_pair(design, dependence.correlation, digits)}"
    else:
        parameter = f"Kendall’s tau {number(dependence.kendall_tau, 3)} in the direction of benefit"
    sentences = [f"The endpoints are joined by a {copula_name(dependence)} with {parameter}."]
    if dependence.concordance:
        targets = _by_pair(design, dependence.concordance, 3)
        sentences.append(f"It was calibrated to a concordance, in both arms pooled, of {targets}.")
    return sentences + calibration_sentences(dependence)


def calibration_sentences(dependence: DependenceResult) -> list[str]:
    if (error := dependence.calibration_error) is None:
        return []
    discrepancy = fixed(error, 4) if error >= 0.00005 else "less than 0.0001"
    sentences = [f"The largest discrepancy between a target and an achieved concordance is {discrepancy}."]
    if dependence.kendall_tau is not None and error > _CLOSE_FIT:
        sentences.append("This copula has one parameter for all pairs, so that is its best fit.")
    return sentences


def _by_pair(design: Design, matrix: Sequence[Sequence[float]], digits: int) -> str:
    pairs = list(combinations(range(len(design.endpoints)), 2))
    values = [number(round(matrix[row][column], digits)) for row, column in pairs]
    if len(set(values)) == 1:
        return values[0] + (" for every pair" if len(pairs) > 1 else "")
    names = [quoted(endpoint.name) for endpoint in design.endpoints]
    return listed(
        f"{value} between {names[row]} and {names[column]}" for value, (row, column) in zip(values, pairs, strict=True)
    )
