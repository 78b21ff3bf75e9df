"""Is the hierarchy worth it? The size with fewer levels, and by the conventional analysis of the first event."""

from forss.design import Design
from forss.design.hierarchy import HierarchyLevel
from forss.result.studies import AlternativesResult, Answer, FirstLevels
from forss.sizing.answers import answer_of
from forss.studies.log_rank import log_rank
from forss.studies.planning import Planning, with_distinct_names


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
            answer = answer_of(planning.main, planning.planned)
        first_levels.append(FirstLevels(name=level.name, levels=kept, **dict(answer)))
    label = "The log-rank test of the first event"
    planning.report("alternatives", label, steps - 1, steps)
    conventional = log_rank(planning)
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
