"""What is learnt from a pilot file. A report holds summaries only, never a patient's row."""

from typing import Any

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, field_serializer

from forss import observed
from forss.design import Design
from forss.design.trial import SMALLEST_ARM
from forss.limits import MAX_ARM_SIZE
from forss.observed import Analysis
from forss.pilot.blinding import require_blinded
from forss.pilot.column_map import ColumnMap
from forss.pilot.dependence import positions_in, with_concordances
from forss.pilot.draft import draft_design
from forss.pilot.errors import PilotError, Remarks
from forss.pilot.outcomes import Outcome, read_outcome
from forss.pilot.patients import split_by_arm, warn_of_repeated_patients
from forss.pilot.reading import read_table
from forss.pilot.table import Table
from forss.result import Matrix, Record


class EndpointData(Record):
    name: str
    reading: str = Field(description="How the columns were understood.")
    rows: int = Field(description="Patients with a value, on whom the margins rest.")
    missing: int
    events: int | None = Field(description="Events seen, for a time to event or a count.")


class PilotReport(Record):
    patients: int
    concordance: Matrix = Field(description="Both arms pooled, in the order of the column map; null where undefined.")
    analysis: Analysis | None = Field(None, description="Only with an arm column.", exclude_if=lambda it: it is None)
    design: Design = Field(description="A draft, or the given design with its dependence replaced.")
    concordance_rows: list[list[int]] = Field(description="The patients behind each concordance.")
    endpoints: list[EndpointData]
    warnings: list[str]
    notes: list[str] = Field(description="What was skipped or assumed.")

    @field_serializer("design", mode="wrap")
    def _as_stored(self, design: Design, _serialize: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # A return annotation would replace the design's JSON schema.
        return design.to_dict()


def analyse(
    data: bytes, columns: ColumnMap, design: Design | None = None, *, planned_n_treatment: int | None = None
) -> PilotReport:
    """Summarise the bytes of a file with one row a patient, or raise `PilotError`.

    With `design`, only its dependence is replaced. With `planned_n_treatment` too, this is a blinded re-estimation:
    the data must not show the arms, and the design's result will set that size beside the new one.
    """
    return analyse_table(read_table(data, columns), columns, design, planned_n_treatment)


def analyse_table(
    table: Table, columns: ColumnMap, design: Design | None, planned_n_treatment: int | None
) -> PilotReport:
    if planned_n_treatment is not None:
        _check_reestimation(table, columns, design, planned_n_treatment)
    positions = positions_in(columns, design) if design else range(len(columns.endpoints))
    remarks, treated = Remarks(), None
    if columns.arm:
        table, treated = split_by_arm(table, columns.arm, remarks)
    warn_of_repeated_patients(table, remarks)
    outcomes = [
        read_outcome(table, endpoint, ("columns", "endpoints", index), remarks)
        for index, endpoint in enumerate(columns.endpoints)
    ]
    if design is None:
        design = draft_design(outcomes, treated, columns, remarks)
    elif columns.arm:
        remarks.warnings.append("These data show the arms, so this is a calibration and not a blinded re-estimation.")
    if planned_n_treatment is not None:
        sizes = {"planned_n_treatment": planned_n_treatment, "interim_patients": len(table.rows)}
        design = Design.model_validate(design.to_dict() | {"reestimation": sizes})
        remarks.notes.append("The planned margins and effects stay. Only the dependence is calibrated to these data.")
        if any(outcome.event is not None for outcome in outcomes):
            remarks.notes.append(
                "Where interim follow-up is much shorter than planned, "
                "a concordance with a time to event can differ from its final value."
            )
    compared = [outcome.for_comparison() for outcome in outcomes]
    concordance, rows = observed.concordances(compared)
    design = with_concordances(design, [[concordance[i][j] for j in positions] for i in positions], remarks)
    return PilotReport(
        patients=len(table.rows),
        concordance=concordance,
        analysis=None if treated is None else observed.analyse(compared, treated),
        design=design,
        concordance_rows=rows,
        endpoints=[_described(outcome) for outcome in outcomes],
        warnings=remarks.warnings,
        notes=list(dict.fromkeys(table.notes + remarks.notes)),
    )


def _check_reestimation(table: Table, columns: ColumnMap, design: Design | None, planned_n_treatment: int) -> None:
    if design is None:
        raise PilotError("is required for a re-estimation", ("design",))
    if not SMALLEST_ARM <= planned_n_treatment <= MAX_ARM_SIZE:
        raise PilotError(f"must be from {SMALLEST_ARM} to {MAX_ARM_SIZE:,}", ("planned_n_treatment",))
    if columns.arm:
        raise PilotError("must be left out: a blinded re-estimation uses pooled data", ("columns", "arm"))
    require_blinded(table)


def _described(outcome: Outcome) -> EndpointData:
    events: Any = outcome.values if outcome.columns.type == "count" else outcome.event
    return EndpointData(
        name=outcome.columns.name,
        reading=outcome.reading,
        rows=int(outcome.known.sum()),
        missing=int((~outcome.known).sum()),
        events=None if events is None else int(np.nansum(events)),
    )
