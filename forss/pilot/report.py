"""From pilot data to a report: patients, their win statistics and concordances, and a design."""

from collections.abc import Sequence

from forss.analysis import observed
from forss.design import Design
from forss.pilot.analysis import observed_analysis, strata_of
from forss.pilot.column_map import ColumnMap
from forss.pilot.drafting.dependence import with_concordances
from forss.pilot.drafting.draft import draft_design
from forss.pilot.drafting.reestimation import as_reestimation, check_reestimation
from forss.pilot.errors import Remarks
from forss.pilot.patients.for_design import positions_in
from forss.pilot.patients.gathering import gather
from forss.pilot.records import Fit, PilotReport
from forss.pilot.tables.reading import Data, read_tables
from forss.problems import Wording


def analyse(
    data: Data,
    columns: ColumnMap,
    design: Design | None = None,
    *,
    planned_n_treatment: int | None = None,
    wording: Wording | None = None,
) -> PilotReport:
    """Draft a design from patients' data, or bring a given design up to date with them.

    Args:
        data: The bytes of one file, a list of them, or a dict of them by file name.
        columns: Where the arm and each endpoint are.
        design: A design to keep, of which only the dependence is replaced.
        planned_n_treatment: The size of the treatment arm as first planned. It makes this a blinded re-estimation:
            the data must not show the arms, and the design's result will set that size beside the new one.
        wording: Words the keys of the map that warnings name, as a form would.

    Raises:
        PilotError: If the files cannot be read as the map says.

    Examples:
        >>> score = {"name": "Score", "type": "continuous", "better": "higher", "column": "score"}
        >>> arm = {"column": "arm", "treatment": "Drug", "control": "Placebo"}
        >>> data = b"arm,score\\nDrug,5\\nDrug,9\\nPlacebo,3\\nPlacebo,7\\n"
        >>> analysis = analyse(data, ColumnMap.model_validate({"arm": arm, "endpoints": [score]})).analysis
        >>> analysis.wins, analysis.losses
        (3, 1)
    """
    tables, remarks = read_tables(data, columns, columns.expected), Remarks(wording or Wording())
    if planned_n_treatment is not None:
        check_reestimation(tables, columns, design, planned_n_treatment)
    positions = positions_in(columns, design) if design else range(len(columns.endpoints))
    patients = gather(tables, columns, remarks)
    # The cells take far more memory than anything that follows.
    del tables
    fits: Sequence[Fit | None] = [None] * len(patients.endpoints)
    if design is None:
        design, fits = draft_design(patients, columns, remarks)
    elif columns.arm:
        remarks.warnings.append("These data show the arms, so this is a calibration and not a blinded re-estimation.")
    if planned_n_treatment is not None:
        design = as_reestimation(design, patients, planned_n_treatment, remarks)
    compared = [outcome.for_comparison() for outcome in patients.endpoints]
    concordance, rows = observed.concordances(compared)
    design = with_concordances(design, [[concordance[i][j] for j in positions] for i in positions], remarks)
    analysis, pairs = observed_analysis(patients, compared, columns, remarks)
    return PilotReport(
        patients=patients.size,
        concordance=concordance,
        analysis=analysis,
        design=design,
        concordance_rows=rows,
        endpoints=[
            each.summary().model_copy(update={"fit": fit}) for each, fit in zip(patients.endpoints, fits, strict=True)
        ],
        warnings=list(dict.fromkeys(remarks.warnings)),
        notes=list(dict.fromkeys(remarks.notes)),
        files=patients.files,
        strata=strata_of(patients),
        pairs=pairs,
    )
