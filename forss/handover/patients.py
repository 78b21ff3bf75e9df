"""One simulated trial as files, to build and test an analysis on."""

import csv
import io
from typing import Any, Literal, NamedTuple, TypeAlias

from pydantic import ValidationError

from forss.design import Design
from forss.handover import layouts
from forss.handover.drawn import as_drawn, planned_size
from forss.handover.trial import one_trial
from forss.pilot import ColumnMap
from forss.pilot.limits import MAX_ROWS
from forss.problems import DesignError, Problem
from forss.result import Result

Layout: TypeAlias = Literal["row_per_patient", "adam"]
_DIGITS = 10


class SimulatedPatients(NamedTuple):
    """A trial of synthetic patients. Each file says that it is synthetic.

    Attributes:
        files: CSV files by name, as `forss.analyse` and `forss.pilot.analyse` take them.
        columns: The column map that reads them.

    Examples:
        >>> cure = {"name": "Cure", "type": "binary", "better": "higher", "column": "cure"}
        >>> SimulatedPatients({}, ColumnMap(endpoints=[cure])).columns_file[:16]
        b'{\\n  "endpoints":'
    """

    files: dict[str, bytes]
    columns: ColumnMap

    @property
    def columns_file(self) -> bytes:
        """The map as JSON, for `--columns`."""
        return f"{self.columns.model_dump_json(exclude_unset=True, indent=2)}\n".encode()


def simulated_patients(
    design: Design,
    result: Result,
    *,
    null: bool = False,
    layout: Layout = "row_per_patient",
    seed: int | None = None,
) -> SimulatedPatients:
    """One trial of the planned size, followed to its end.

    Args:
        design: What to draw from.
        result: That design's result, which gives the size.
        null: Whether both arms fare as the control arm does.
        layout: One table with a row for each patient, or tables shaped like CDISC's ADaM.
        seed: By default the design's. One seed always gives the same patients.

    Raises:
        DesignError: If the design has no size, or its trial is too large for a file that FORSS would read.

    Examples:
        >>> import forss, forss.handover
        >>> cure = {"name": "Cure", "type": "binary", "better": "higher", "control": {"probability": 0.3}}
        >>> design = forss.Design(endpoints=[cure | {"effect": {"odds_ratio": 2}}], trial={"n_treatment": 50})
        >>> files, columns = forss.handover.simulated_patients(design, forss.calculate(design))
        >>> files["trial.csv"].splitlines()[0], forss.analyse(files, columns, design).patients
        (b'id,data,arm,cure', 100)
    """
    size = planned_size(result)
    if size.n_treatment + size.n_control > MAX_ROWS:
        template = "gives {patients} patients; a file of simulated patients holds at most {most}"
        total = size.n_treatment + size.n_control
        raise DesignError([Problem.of(("trial",), "too_many_patients", template, patients=total, most=MAX_ROWS)])
    if seed is not None and not 0 <= seed < 2**63:
        raise DesignError([Problem.of(("seed",), "out_of_range", "must be from 0 to {most}", most=2**63 - 1)])
    patients = one_trial(as_drawn(design, result), size, result.tuning.seed if seed is None else seed, null=null)
    tables = {"row_per_patient": layouts.row_per_patient, "adam": layouts.adam}[layout](design, patients)
    try:
        columns = ColumnMap.model_validate(tables.columns)
    except ValidationError:
        if layout == "adam":
            raise
        problem = Problem.of(("layout",), "too_many_events", "must be adam: a patient has too many events for one row")
        raise DesignError([problem]) from None
    return SimulatedPatients({f"{name}.csv": _csv(rows) for name, rows in tables.rows.items()}, columns)


def _csv(rows: list[layouts.Row]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0])
    writer.writerows(map(_cell, row.values()) for row in rows)
    return text.getvalue().encode()


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.{_DIGITS}g}"
    if not isinstance(value, str):
        return value
    # A leading space keeps a spreadsheet from running a label as a formula, and FORSS reads past it.
    text = " ".join(value.split())
    return f" {text}" if text.startswith(("=", "+", "-", "@")) else text
