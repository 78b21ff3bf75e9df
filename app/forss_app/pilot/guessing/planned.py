"""Finding a design's endpoints, strata, covariates and entry times among the columns."""

from collections.abc import Sequence

from forss import Design
from forss.pilot.column_map import AT_A_VISIT
from forss.pilot.tables.cells import key_of
from forss.pilot.tables.table import DataTable
from forss_app.pilot.answers import Answers, EndpointAnswers
from forss_app.pilot.guessing.columns import candidates_in
from forss_app.pilot.guessing.headings import Heading
from forss_app.pilot.lookup import labels_of

_ALIKE = 0.7


def matched(guesses: Sequence[EndpointAnswers], design: Design) -> list[EndpointAnswers]:
    """Each planned endpoint takes a guess of its name and kind, or the one guess of its type that names nothing."""
    free, found = list(guesses), []
    for endpoint in design.endpoints:
        planned = Heading(endpoint.name)
        # A score with few values looks ordinal, and a rare count looks binary.
        kinds = AT_A_VISIT if endpoint.type in AT_A_VISIT else ("count", "binary") if endpoint.type == "count" else ()
        fitting = [each for each in free if each.type == endpoint.type or each.type in kinds]
        named = [each for each in fitting if planned.likeness(Heading(each.name)) > _ALIKE]
        named = [each for each in named if Heading(each.name).is_death == planned.is_death]
        unnamed = [each for each in fitting if each.type == endpoint.type and each.name in ("Time to event", "Events")]
        best = sorted(named, key=lambda each: (each.type != endpoint.type, -planned.likeness(Heading(each.name))))
        # With the score at baseline and at two visits, only the user knows which is meant.
        is_clear = len([each for each in best if each.type == best[0].type]) == 1 or (
            best and key_of(best[0].name) == key_of(endpoint.name)
        )
        guess = best[0] if is_clear else unnamed[0] if len(unnamed) == 1 and not best else EndpointAnswers()
        free = [each for each in free if each is not guess]
        found.append(guess)
    return found


def guess_the_rest(tables: Sequence[DataTable], answers: Answers, design: Design) -> None:
    every = [each for table in tables for each in candidates_in(table) if each.name != answers.arm_column]
    taken = {each.column for each in answers.endpoints}

    def only(names: Sequence[str]) -> str:
        return names[0] if len(set(names)) == 1 else ""

    strata = [set(Heading(each.name).words) for each in design.strata or ()]

    def names_the_strata(labels: Sequence[str]) -> bool:
        return len(labels) == len(strata) > 0 and all(any(set(Heading(v).words) <= s for s in strata) for v in labels)

    answers.stratum_column = only([each.name for each in every if names_the_strata(labels_of(each.column))])
    answers.covariates = [
        only(
            [each.name for each in every if each.name not in taken and each.heading.likeness(Heading(c.name)) > _ALIKE]
        )
        for c in getattr(design, "covariates", None) or ()
    ]
    entries = [each.name for each in every if each.heading.is_start and (each.has_dates or each.has_durations)]
    answers.entry_column = only([name for name in entries if not Heading(name).is_no_outcome])
