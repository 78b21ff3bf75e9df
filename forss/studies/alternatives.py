"""Is the hierarchy worth it? The size with fewer levels, and by the conventional analysis of the first event."""

from forss.design import Design
from forss.design.hierarchy import HierarchyLevel
from forss.result.studies import AlternativesResult, Answer, FirstLevels
from forss.studies.planning import Planning


def alternatives(planning: Planning) -> AlternativesResult:
    # Only the analysis changes, so the patients keep the dependence that has been calibrated for them.
    design = planning.main.population.design
    levels, first_levels = design.levels, []
    steps = len(levels) + 1
    for kept, level in enumerate(levels, 1):
        planning.report("alternatives", f"Ending the hierarchy at “{level.name}”", kept - 1, steps)
        if kept < len(levels):
            answer = planning.answers_for(_cut_after(design, kept), [planning.planned])[0]
        else:
            answer = planning.main.answer(planning.planned)
        first_levels.append(FirstLevels(name=level.name, levels=kept, **dict(answer)))
    label = "The log-rank test of the first event"
    planning.report("alternatives", label, steps - 1, steps)
    conventional = None
    planning.report("alternatives", label, steps, steps)
    answers: list[Answer] = [*first_levels, *filter(None, [conventional])]
    planning.note_unfinished(answers, "alternative analyses")
    return AlternativesResult(first_levels=first_levels, log_rank=conventional)


def _cut_after(design: Design, kept: int) -> Design:
    """Every endpoint stays, since one that is no longer compared may still end follow-up."""
    if design.hierarchy:
        return design.model_copy(update={"hierarchy": design.hierarchy[:kept]})
    design = with_distinct_names(design)
    return design.model_copy(update={"hierarchy": [HierarchyLevel(endpoint=e.name) for e in design.endpoints[:kept]]})


def with_distinct_names(design: Design) -> Design:
    """A hierarchy names its endpoints. A name that is repeated is one that no stratum refers to."""
    names = [endpoint.name for endpoint in design.endpoints]
    endpoints = [
        endpoint if names.count(endpoint.name) == 1 else endpoint.model_copy(update={"name": f"\0{place}"})
        for place, endpoint in enumerate(design.endpoints)
    ]
    return design.model_copy(update={"endpoints": endpoints})
