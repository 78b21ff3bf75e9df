"""A script in base R that checks a size by simulating whole trials."""

import re
from collections.abc import Iterator
from pathlib import Path

from forss.design import Design
from forss.handover.drawn import as_drawn, planned_size
from forss.handover.r_parameters import Parameters
from forss.result import Result

_CODE = Path(__file__).with_name("check.R")


def r_script(design: Design, result: Result) -> str:
    parameters = Parameters(as_drawn(design, result), result, planned_size(result))
    heading = [
        f"# Checks a size from FORSS {result.version} by simulating whole trials. It needs only base R.",
        "# Save it as check.R, and give the number of trials: Rscript check.R 1000",
    ]
    text = "\n".join([*heading, "", *parameters.lines, *_lines_for(parameters.parts)])
    return re.sub(r"\n{3,}", "\n\n", text) + "\n"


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
