"""A script in base R that checks a size by simulating whole trials."""

import re
from collections.abc import Iterator
from pathlib import Path

from forss.design import Design
from forss.handover.drawn import as_drawn, planned_size
from forss.handover.r_parameters import Parameters
from forss.problems import DesignError, Problem
from forss.result import Result

_CODE = Path(__file__).with_name("check.R")


def r_script(design: Design, result: Result) -> str:
    """A script in base R that simulates the trial, and prints its power, type I error and level shares beside FORSS's.

    It holds only the code that this design needs, and shares none with FORSS.

    Args:
        design: The trial.
        result: That design's result, which gives the size, the bounds and the figures to compare with.

    Raises:
        DesignError: If the design has no size, or has something that the script cannot do, which it names.

    Examples:
        >>> import forss, forss.handover
        >>> cure = {"name": "Cure", "type": "binary", "better": "higher", "control": {"probability": 0.3}}
        >>> design = forss.Design(endpoints=[cure | {"effect": {"odds_ratio": 2}}], trial={"n_treatment": 150})
        >>> forss.handover.r_script(design, forss.calculate(design)).splitlines()[3]
        'n_treatment <- 150'
    """
    if problems := list(beyond_the_script(design)):
        raise DesignError(problems)
    parameters = Parameters(as_drawn(design, result), result, planned_size(result))
    heading = [
        f"# Checks a size from FORSS {result.version} by simulating whole trials. It needs only base R.",
        "# Save it as check.R, and give the number of trials: Rscript check.R 1000",
    ]
    text = "\n".join([*heading, "", *parameters.lines, *_lines_for(parameters.parts)])
    return re.sub(r"\n{3,}", "\n\n", text) + "\n"


def beyond_the_script(design: Design) -> Iterator[Problem]:
    def beyond(path: tuple[str, ...], what: str) -> Problem:
        return Problem.of(path, "not_in_r_script", "is beyond the R script, which cannot simulate {what}", what=what)

    if design.crossover and design.crossover.by:
        yield beyond(("crossover", "by"), "switching treatment on the way")
    if design.interim and design.interim.increase:
        yield beyond(("interim", "increase"), "the promising zone")
    if design.covariates and design.trial.small_sample:
        yield beyond(("trial", "small_sample"), "the small-sample correction of an adjusted test")


def _lines_for(parts: set[str]) -> Iterator[str]:
    """Lines from `#if a b` to `#end`, and one that ends in `#? a b`, are kept for part a or b; `!a` is its absence."""

    def holds(condition: str) -> bool:
        return any((name.removeprefix("!") in parts) != name.startswith("!") for name in condition.split())

    blocks: list[bool] = []
    for line in _CODE.read_text(encoding="utf-8").splitlines():
        code, _, condition = line.partition("  #? ")
        if line.startswith("#if "):
            blocks.append(holds(line.removeprefix("#if ")))
        elif line == "#end":
            blocks.pop()
        elif all(blocks) and (not condition or holds(condition)):
            yield code
