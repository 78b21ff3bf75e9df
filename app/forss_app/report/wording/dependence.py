"""The dependence between endpoints in words."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import combinations

from forss.design import Binary, Count, Design, Endpoint, Ordinal, TimeToEvent
from forss.result import DependenceResult
from forss_app.report.wording.assumptions import NAMES_A_TIME, measured
from forss_app.report.wording.numbers import fixed, number, percent
from forss_app.report.wording.phrases import in_prose, listed, one_line, quoted
from forss_app.report.wording.units import is_any_death, rate_period

# Names that are sure to read well after "more" or "fewer". Any other is quoted.
_COUNTABLE = re.compile(
    r"((?!(?:no|number|total|of)\b)[a-z-]+ ){0,3}"
    r"(hospitali[sz]ations|(re)?admissions|events|exacerbations|episodes|relapses|visits|infections|attacks)",
    re.I,
)
_CLOSE_FIT = 0.005
_MOST_PAIRS_NAMED = 8


def pair_sentence(first: Endpoint, second: Endpoint, positive: bool) -> str:
    """What the sign of a correlation on the raw scale says: "longer survival goes with fewer hospitalisations"."""
    subject = _raw_value(first, high=True)
    verb = "go" if subject.startswith("more ") else "goes"
    return f"{subject} {verb} with {_raw_value(second, high=positive)}"


def _raw_value(endpoint: Endpoint, *, high: bool) -> str:
    name = one_line(endpoint.name)
    if isinstance(endpoint, TimeToEvent):
        length = "longer" if high else "shorter"
        if is_any_death(endpoint):
            return f"{length} survival"
        return f"a {length} {'' if NAMES_A_TIME.search(name) else 'time to '}{in_prose(name)}"
    if isinstance(endpoint, Binary):
        return f"{'a yes' if high else 'a no'} on {quoted(name)}"
    if isinstance(endpoint, Count) and _COUNTABLE.fullmatch(name):
        return f"{'more' if high else 'fewer'} {name[0].lower() + name[1:] if name[1].islower() else name}"
    noun = "count" if isinstance(endpoint, Count) else "category" if isinstance(endpoint, Ordinal) else "value"
    return f"a {'higher' if high else 'lower'} {noun} of {in_prose(name)}"


def copula_name(dependence: DependenceResult) -> str:
    if dependence.copula == "student_t":
        return f"Student t copula ({number(dependence.degrees_of_freedom)} degrees of freedom)"
    return f"{'rotated ' if dependence.rotated else ''}{dependence.copula.capitalize()} copula"


def is_independent(dependence: DependenceResult) -> bool:
    """A Gaussian copula with no correlation is independence by another name. A Student t copula is not."""
    if dependence.copula == "gaussian" and dependence.correlation and not dependence.concordance:
        matrix = dependence.correlation
        return not any(matrix[row][column] for row, column in combinations(range(len(matrix)), 2))
    return dependence.copula == "independence"


def dependence_sentences(design: Design, dependence: DependenceResult, *, list_pairs: bool = True) -> list[str]:
    """The dependence in full, as a protocol states it. Beside a table of the pairs, they need no listing."""
    if len(design.endpoints) == 1:
        return []
    if is_independent(dependence):
        return ["The endpoints are assumed to be independent."]
    sentence = f"The endpoints are joined by a {copula_name(dependence)}"
    if dependence.kendall_tau is not None:
        tau = number(dependence.kendall_tau, 3 if dependence.concordance else 6)
        sentence += f" with a latent Kendall’s tau of {tau} in the direction of benefit"
    if dependence.concordance:
        sentence += ", calibrated to the concordance of both arms pooled"
    if list_pairs and dependence.concordance:
        sentence += f": {_by_pair(design, dependence.concordance, dependence.correlation)}"
    elif list_pairs and dependence.correlation:
        sentence += f" with a latent correlation of {_by_pair(design, dependence.correlation)}"
    return [
        f"{sentence}.",
        *(_sign_sentences(design, dependence) if list_pairs else []),
        *_calibration_sentences(dependence),
    ]


def survival_sentences(design: Design, dependence: DependenceResult) -> Iterator[str]:
    """The dependence on death, by what it does."""
    period, length = rate_period(design.time_unit, design.follow_up)
    for each in () if is_independent(dependence) else dependence.by_survival:
        if each.figure == "rate":
            died, lived = f"is {number(each.died * length, 3)} {period}", number(each.lived * length, 3)
        else:
            show = percent if each.figure == "probability" else partial(number, digits=3)
            died, lived = f"would have been {show(each.died)}", show(each.lived)
        name = in_prose(design.endpoints[each.endpoint].name)
        yield f"On control, the {each.figure} of {name} {died} in those who die, against {lived} in those who live."


def _sign_sentences(design: Design, dependence: DependenceResult) -> list[str]:
    """A negative correlation can mean doing well on both, so one pair is spelt out."""
    matrix = dependence.correlation or []
    for row, column in combinations(range(len(matrix)), 2):
        if matrix[row][column] < 0:
            meaning = pair_sentence(design.endpoints[row], design.endpoints[column], positive=False)
            return [f"Thus {meaning}."]
    return []


def _calibration_sentences(dependence: DependenceResult) -> list[str]:
    if (error := dependence.calibration_error) is None:
        return []
    discrepancy = fixed(error, 4) if error >= 0.00005 else "less than 0.0001"
    sentences = [f"The largest discrepancy between a target and an achieved concordance is {discrepancy}."]
    if any(None in row for row in dependence.implied_concordance.pooled):
        sentences.append("That leaves out any target that this trial could not show, which was not matched.")
    if dependence.kendall_tau is not None and error > _CLOSE_FIT:
        sentences.append("This copula has one parameter for all pairs, so that is its best fit.")
    return sentences


def _by_pair(design: Design, matrix: list[list[float]], latent: list[list[float]] | None = None) -> str:
    """Pairs with the same value are named together, and by their places if there are too many to name."""
    names = [measured(endpoint) for endpoint in design.endpoints]
    by_value: dict[str, list[tuple[int, int]]] = {}
    for row, column in combinations(range(len(names)), 2):
        value = number(round(matrix[row][column], 3 if latent else 6))
        value += f" (latent correlation {fixed(latent[row][column], 3)})" if latent else ""
        by_value.setdefault(value, []).append((row, column))
    if len(by_value) == 1:
        return next(iter(by_value)) + (" for every pair" if len(names) > 2 else "")
    commonest = max(by_value, key=lambda value: len(by_value[value]))
    rest = []
    if len(by_value[commonest]) > 2:
        rest = [f"{commonest} for every other pair"]
        del by_value[commonest]
    if sum(map(len, by_value.values())) > _MOST_PAIRS_NAMED:
        parts = [f"{value} for {listed(f'({i + 1}, {j + 1})' for i, j in pairs)}" for value, pairs in by_value.items()]
        return f"{listed(parts + rest, separator='; ')}, numbering the endpoints in the order of their assumptions"
    in_order = sorted((pair, value) for value, pairs in by_value.items() for pair in pairs)
    parts = [f"{value} between {names[row]} and {names[column]}" for (row, column), value in in_order]
    return listed(parts + rest, separator="; ")
