"""What a blinded re-estimation requires of the data, and what it keeps of the plan."""

from collections.abc import Sequence

from forss.design import Design
from forss.design.trial import SMALLEST_ARM
from forss.limits import MAX_ARM_SIZE
from forss.pilot.column_map import ColumnMap
from forss.pilot.errors import PilotError, Remarks
from forss.pilot.patients.blinding import require_blinded
from forss.pilot.patients.gathering import Patients
from forss.pilot.tables.table import DataTable


def check_reestimation(tables: Sequence[DataTable], columns: ColumnMap, design: Design | None, planned: int) -> None:
    if design is None:
        raise PilotError("is required for a re-estimation", ("design",))
    if not SMALLEST_ARM <= planned <= MAX_ARM_SIZE:
        raise PilotError(f"must be from {SMALLEST_ARM} to {MAX_ARM_SIZE:,}", ("planned_n_treatment",))
    if columns.arm:
        raise PilotError("must be left out: a blinded re-estimation uses pooled data", ("columns", "arm"))
    for table in tables:
        require_blinded(table)


def as_reestimation(design: Design, patients: Patients, planned: int, remarks: Remarks) -> Design:
    remarks.notes.append("The planned margins and effects stay. Only the dependence is calibrated to these data.")
    parts = {
        "hierarchy": design.hierarchy,
        "strata with their planned shares": design.strata,
        "margin of the test": design.trial.margin is not None,
        "interim looks with their spending of alpha": design.interim,
    }
    if kept := [name for name, part in parts.items() if part]:
        remarks.notes.append(f"The new size also keeps the plan’s {'; its '.join(kept)}.")
    if design.interim:
        remarks.warnings.append(
            "The new size is the maximum for the plan’s looks, taken at the same "
            f"{'calendar times' if design.interim.at_times else 'shares of the new size'}. It cannot allow for a look "
            "that has already been taken, or for what was seen there: re-estimate before the first."
        )
    if design.trial.is_non_inferiority:
        remarks.notes.append(
            "Under a non-inferiority margin even a blinded re-estimation can raise the type I error slightly, "
            "most when the interim data are few."
        )
    if any(outcome.event is not None for outcome in patients.endpoints):
        remarks.notes.append(
            "Where interim follow-up is much shorter than planned, "
            "a concordance with a time to event can differ from its final value."
        )
    sizes = {"planned_n_treatment": planned, "interim_patients": patients.size}
    return Design.model_validate(design.to_dict() | {"reestimation": sizes})
