"""A line of a benchmark's table."""

from collections.abc import Sequence
from dataclasses import dataclass

from forss_app.report.text import text_table


@dataclass(frozen=True)
class Row:
    """Only a figure that is far from its target on every run is `binding`, so that noise fails nothing."""

    measure: str
    detail: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    binding: bool = True

    @property
    def missed(self) -> bool:
        return not (self.at_least or 0) <= self.value <= (self.at_most or self.value)

    def cells(self) -> list[str]:
        target = f">= {self.at_least:g}" if self.at_least else f"<= {self.at_most:g}" if self.at_most else ""
        verdict = ("MISSED" if self.binding else "missed") if self.missed else "met" if target else ""
        return [self.measure, self.detail, f"{float(f'{self.value:.3g}'):,g} {self.unit}", target, verdict]


def report(rows: Sequence[Row]) -> int:
    """Prints the table, and returns the exit status."""
    table = [["Measure", "Detail", "Result", "Target", "Verdict"], *map(Row.cells, rows)]
    print(text_table(table, text_columns=2), flush=True)
    return int(any(row.missed and row.binding for row in rows))
