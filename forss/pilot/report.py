"""From pilot data to a report: patients, their win statistics and concordances, and a design."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from forss.analysis import observed
from forss.design import Design
from forss.pilot.analysis import observed_analysis, strata_of
from forss.pilot.column_map import ColumnMap
from forss.pilot.drafting.dependence import positions_in, with_concordances
from forss.pilot.drafting.draft import draft_design
from forss.pilot.drafting.reestimation import as_reestimation, check_reestimation
from forss.pilot.errors import Remarks
from forss.pilot.patients.gathering import gather
from forss.pilot.patients.outcome import Outcome
from forss.pilot.records import EndpointData, Fit, PilotReport
from forss.pilot.tables.reading import Data, read_tables


def analyse(
    data: Data, columns: ColumnMap, design: Design | None = None, *, planned_n_treatment: int | None = None
) -> PilotReport:
    """Summarise the bytes of a file, of a list of files or of files by name, or raise `PilotError`.

    With `design`, only its dependence is replaced. With `planned_n_treatment` too, this is a blinded re-estimation:
    the data must not show the arms, and the design's result will set that size beside the new one.
    """
    tables, remarks = read_tables(data, columns, columns.expected), Remarks()
    if planned_n_treatment is not None:
        check_reestimation(tables, columns, design, planned_n_treatment)
    positions = positions_in(columns, design) if design else range(len(columns.endpoints))
    patients = gather(tables, columns, remarks)
    notes = [note for table in tables for note in table.notes]
    # The cells take far more memory than anything that follows.
    del tables
    fits: Sequence[Fit | None] = [None] * len(patients.outcomes)
    if design is None:
        design, fits = draft_design(patients, columns, remarks)
    elif columns.arm:
        remarks.warnings.append("These data show the arms, so this is a calibration and not a blinded re-estimation.")
    if planned_n_treatment is not None:
        design = as_reestimation(design, patients, planned_n_treatment, remarks)
    compared = [outcome.for_comparison() for outcome in patients.outcomes]
    concordance, rows = observed.concordances(compared)
    design = with_concordances(design, [[concordance[i][j] for j in positions] for i in positions], remarks)
    analysis, pairs = observed_analysis(patients, compared, columns, remarks)
    return PilotReport(
        patients=patients.size,
        concordance=concordance,
        analysis=analysis,
        design=design,
        concordance_rows=rows,
        endpoints=list(map(_described, patients.outcomes, fits)),
        warnings=list(dict.fromkeys(remarks.warnings)),
        notes=list(dict.fromkeys(notes + remarks.notes)),
        files=patients.files,
        strata=strata_of(patients),
        pairs=pairs,
    )


def _described(outcome: Outcome, fit: Fit | None) -> EndpointData:
    events: Any = outcome.values if outcome.columns.type == "count" else outcome.event
    return EndpointData(
        name=outcome.columns.name,
        reading=outcome.reading,
        rows=int(outcome.known.sum()),
        missing=int((~outcome.known).sum()),
        events=None if events is None else int(np.nansum(events)),
        fit=fit,
    )
