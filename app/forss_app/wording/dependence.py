"""The dependence between endpoints in words."""

import re

from forss.design import Binary, Count, Endpoint, Ordinal, TimeToEvent
from forss_app.wording.endpoints import is_death
from forss_app.wording.phrases import one_line, quoted

# Names that are sure to read well after "more" or "fewer". Any other is quoted.
_COUNTABLE = re.compile(
    r"((?!(?:no|number|total|of)\b)[a-z-]+ ){0,3}"
    r"(hospitali[sz]ations|(re)?admissions|events|exacerbations|episodes|relapses|visits|infections|attacks)",
    re.I,
)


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
