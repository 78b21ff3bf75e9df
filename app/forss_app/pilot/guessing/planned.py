"""Finding a design's endpoints, strata, covariates and entry times among the columns."""

from collections.abc import Sequence

from forss import Design
from forss.pilot.inspection import DataTable, FileColumn, key_of
from forss_app.pilot.answers import Answers, EndpointAnswers
from forss_app.pilot.guessing.columns import UNNAMED, candidates_in
from forss_app.pilot.guessing.headings import Heading
from forss_app.pilot.lookup import labels_of

_ALIKE = 0.7
# Where a file has few of its values.
_LOOKS_LIKE = {"continuous": ("continuous", "ordinal"), "ordinal": ("ordinal", "continuous", "binary")}


def matched(guesses: Sequence[EndpointAnswers], design: Design) -> list[EndpointAnswers]:
    """Each planned endpoint takes the one guess that is clearly its own, and no other endpoint then can."""
    free, found = list(guesses), []
    for endpoint in design.endpoints:
        found.append(own := _own(free, Heading(endpoint.name), endpoint.type) or EndpointAnswers())
        free = [each for each in free if each is not own]
    return found


def _own(guesses: Sequence[EndpointAnswers], planned: Heading, kind: str) -> EndpointAnswers | None:
    """With a score at two visits, only the user knows which is meant."""
    kinds = _LOOKS_LIKE.get(kind, (kind,))
    fitting = [(each, Heading(each.name)) for each in guesses if each.type in kinds]
    same = [each for each, said in fitting if said.words == planned.words]
    alike = [each for each, said in fitting if planned.likeness(said) > _ALIKE and said.is_death == planned.is_death]
    best = same or alike or [each for each, _ in fitting if each.name in UNNAMED]
    return best[0] if len(best) == 1 else None


def guess_the_rest(tables: Sequence[DataTable], answers: Answers, design: Design) -> None:
    every = [each for table in tables for each in candidates_in(table) if each.name != answers.arm_column]
    taken = {each.column for each in answers.endpoints}

    def only(names: Sequence[str]) -> str:
        return names[0] if len(set(names)) == 1 else ""

    strata = {key_of(each.label) for each in design.strata or ()}

    def names_the_strata(column: FileColumn) -> bool:
        spellings = [{key_of(label), key_of(f"{column.name} {label}")} for label in labels_of(column)]
        return len(spellings) > 1 and all(each & strata for each in spellings)

    answers.stratum_column = only([each.name for each in every if names_the_strata(each.column)])
    answers.covariates = [
        only(
            [each.name for each in every if each.name not in taken and each.heading.likeness(Heading(c.name)) > _ALIKE]
        )
        for c in design.covariates or ()
    ]
    if design.interim:
        entries = [each.name for each in every if each.heading.is_start and (each.has_dates or each.has_durations)]
        answers.entry_column = only([name for name in entries if not Heading(name).is_no_outcome])
