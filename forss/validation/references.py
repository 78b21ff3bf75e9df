"""The reference cases that ship with the package."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from forss.design import Design

_FOLDER = Path(__file__).parent / "cases"
_GROUPS = (
    "paper",
    "kinds",
    "copulas",
    "follow_up",
    "hierarchy",
    "strata",
    "interim",
    "hypotheses",
    "planning",
    "figures",
    "adjusted",
)
_SIMULATED = (
    "kinds/two_binary",
    "follow_up/",
    "hierarchy/",
    "strata/",
    "interim/",
    "hypotheses/non_inferiority",
    "figures/observed",
    "figures/s",
    "adjusted/risk_score",
)
# The paper simulated this many trials for each of its figures.
PUBLISHED_TRIALS = 10_000


@dataclass(frozen=True)
class Case:
    """`expected` is from an independent all-pairs calculation; `published` is what `source` prints."""

    name: str
    source: str
    design: dict[str, Any]
    expected: dict[str, Any]
    published: dict[str, Any]

    @property
    def is_simulated(self) -> bool:
        """Whether the validation also checks the formulas of this case against simulated trials."""
        return "simulated_wald_power" in self.published or self.name.startswith(_SIMULATED)

    def to_design(self, *, simulate: bool = False) -> Design:
        simulation = {"simulation": {"trials": PUBLISHED_TRIALS, "find_size": False}} if simulate else {}
        return Design.model_validate(self.design | simulation)


def reference_cases() -> dict[str, Case]:
    cases = {}
    for group in _GROUPS:
        for path in sorted((_FOLDER / group).glob("*.json")):
            name = f"{group}/{path.stem}"
            cases[name] = Case(name=name, **{"published": {}} | json.loads(path.read_text(encoding="utf-8")))
    return cases
