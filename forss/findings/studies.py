"""Findings about the planning studies, and about what the time budget left undone."""

from collections.abc import Callable, Iterable, Iterator

from forss.design import MEASURE_NAMES, Design
from forss.design.studies import STUDIES
from forss.design.variables import DROPOUT, Numbers, Variable
from forss.design.variation import changed
from forss.findings.kinds import finding, note, warning
from forss.findings.phrases import given_percent, listed, percent, quoted, sentence
from forss.problems import DesignError, Problem
from forss.result import Finding, Result

_MUCH_EXCLUDED = 0.05
# A study is meant to try weaker effects, and its own figures say when there is none left.
_PLAIN_FROM_THE_FIGURES = {
    "no_effect",
    "favours_control",
    "level_favours_control",
    "margin_not_cleared",
    "unusual_power",
}
_MOST_VALUES_CHECKED = 12


def about_the_studies(
    design: Design, result: Result, findings_of: Callable[[Design], list[Finding]] = lambda _: []
) -> Iterator[Finding]:
    """`findings_of` says what can be said of a design without calculating it."""
    if result.unfinished:
        parts = ("scenarios", "simulation", *STUDIES)
        yield warning(
            "unfinished",
            [(part,) for part in parts if getattr(design, part)] or [("tuning",)],
            f"The time budget ended before these were finished: {'; '.join(result.unfinished)}. Ask for less in one "
            "run, or allow more time.",
        )
    yield from _about_the_match(design, result)
    yield from _about_values_tried(design, result, findings_of)
    if (detectable := result.detectable) and detectable.value is None:
        why = detectable.reason or f"none gives {given_percent(detectable.power)} power"
        yield warning(
            "not_detectable",
            [("detectable", "vary"), ("trial", "n_treatment")],
            f"No detectable value of {quoted(detectable.name)} was found. {sentence(why)} "
            "Try another size, or vary another assumption.",
        )
    if assurance := result.assurance:
        priors = listed(quoted(prior.name) for prior in assurance.priors)
        target, ceiling = assurance.target, assurance.ceiling
        # A search that the time budget cut short shows nothing.
        if target and ceiling is not None and not assurance.size and (ceiling <= target or not result.unfinished):
            yield finding(
                "assurance_out_of_reach",
                "warning" if design.target_assurance else "note",
                [("assurance",)],
                f"No size gives an assurance of {given_percent(target)}: with this much doubt about "
                f"{priors}, even the largest trial cannot pass {percent(ceiling)}. Aim lower, or narrow the "
                "ranges with better evidence.",
            )
        if assurance.excluded:
            yield finding(
                "priors_cut_off",
                "warning" if assurance.excluded > _MUCH_EXCLUDED else "note",
                [("assurance",)],
                f"The assurance leaves out the {percent(assurance.excluded)} of the priors on {priors} that give no "
                "valid design. Narrow the ranges to values that are possible.",
            )
    if (grid := result.grid) and (empty := [cell for cell in grid.cells if cell.direction is None and cell.reason]):
        yield (warning if len(empty) == len(grid.cells) else note)(
            "grid_cells_empty",
            [("grid",)],
            f"The grid of {listed(quoted(axis.name) for axis in grid.axes)} has no answer in {len(empty):,} of its "
            f"{len(grid.cells):,} cells. In the first: {sentence(empty[0].reason or '')}",
        )


def _about_the_match(design: Design, result: Result) -> Iterator[Finding]:
    if not (design.match and (found := result.match)):
        return
    if not found.reached:
        nearest = "does not exist" if found.value is None else f"is {found.value:.3g}, for {design.match.value or 0:g}"
        miss = f"the nearest {MEASURE_NAMES[design.trial.measure]} {nearest}"
        if design.match.levels:
            pairs = zip(design.match.levels, found.levels, strict=True)
            sides = [(getattr(a, side), getattr(b, side), side, b.name) for a, b in pairs for side in ("win", "loss")]
            asked, reached, side, name = max(sides, key=lambda each: abs(each[0] - each[1]))
            miss = f"at best {quoted(name)} has a {side} in {reached:.2%} of pairs, for {asked:.2%}"
        yield warning(
            "poor_match",
            [("match", "vary")],
            f"The varied numbers cannot reach what was asked for: {miss}. Vary other numbers, and check that the "
            "follow-up, thresholds and missing values are those of the earlier trial.",
        )
    if names := [quoted(each.name) for each in found.varied if each.vary in found.undetermined]:
        yield warning(
            "match_undetermined",
            [("match", "vary")],
            f"What was asked for does not determine {listed(names)}: other values fit as well, and may need another "
            "size. Take one from the earlier trial’s report, and vary the rest.",
        )


def concerning(moved: Iterable[Variable], before: list[Finding], after: list[Finding]) -> list[Finding]:
    """The warnings of a changed design that are new, or that name one of the numbers that were moved."""
    known = {(each.code, *each.fields) for each in before if each.severity == "warning"}
    paths = [variable.path or ((DROPOUT,) if variable.pointer == DROPOUT else ()) for variable in moved]
    fields = {Problem(path[:end], "").field for path in paths for end in range(1, len(path) + 1)}
    return [
        each
        for each in after
        if each.severity == "warning"
        and each.code not in _PLAIN_FROM_THE_FIGURES
        and ((each.code, *each.fields) not in known or fields.intersection(each.fields))
    ]


def _values_tried(result: Result) -> Iterator[tuple[str, str, float]]:
    """The study, the pointer and each end of its range."""
    if result.detectable and result.detectable.value is not None:
        yield "detectable", result.detectable.vary, result.detectable.value
    for axis in result.grid.axes if result.grid else []:
        yield from (("grid", axis.vary, end(axis.values)) for end in (max, min))
    for prior in result.assurance.priors if result.assurance else []:
        yield from (("assurance", prior.vary, end) for end in (prior.high, prior.low))
    for each in result.influences or []:
        yield from (("influences", each.vary, end.values[0]) for end in (each.high, each.low))


def _about_values_tried(
    design: Design, result: Result, findings_of: Callable[[Design], list[Finding]]
) -> Iterator[Finding]:
    """What a study's values would be warned of, where the design itself is not."""
    said = {(study, each.code) for study in STUDIES for each in result.findings if each.severity == "warning"}
    tried = list(_values_tried(result))[:_MOST_VALUES_CHECKED]
    numbers = Numbers(design) if tried else None
    for study, pointer, value in tried:
        assert numbers
        variable = numbers.find(pointer)
        try:
            found = concerning([variable], [], findings_of(changed(design, {variable: value})))
        except DesignError:
            continue
        for each in (each for each in found if (study, each.code) not in said):
            said.add((study, each.code))
            at = (
                given_percent(float(f"{value:.3g}"))
                if variable.percent
                else f"{value:.4g} {variable.unit or ''}".strip()
            )
            yield note("varied_figure", [(study,)], f"With {quoted(variable.name)} at {at}: {each.message}")
