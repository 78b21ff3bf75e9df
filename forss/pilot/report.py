"""From pilot data to a report: patients, their win statistics and concordances, and a design."""

from collections.abc import Sequence

from forss.analysis import observed
from forss.design import Design
from forss.pilot.analysis import observed_analysis, strata_of
from forss.pilot.column_map import ColumnMap
from forss.pilot.drafting.draft import draft_design
from forss.pilot.errors import Remarks
from forss.pilot.patients.for_design import as_planned, positions_in
from forss.pilot.patients.gathering import gather
from forss.pilot.records import Fit, PilotReport
from forss.pilot.refitting.reestimation import check_blinding, reestimated
from forss.pilot.tables.reading import Data, read_tables
from forss.problems import Wording

_MOST_CAUTIONS = 50


def analyse(
    data: Data,
    columns: ColumnMap,
    design: Design | None = None,
    *,
    planned_n_treatment: int | None = None,
    refit_margins: bool = False,
    wording: Wording | None = None,
) -> PilotReport:
    """Draft a design from patients' data, or bring a given design up to date with them.

    Args:
        data: The bytes of one file, a list of them, or a dict of them by file name.
        columns: Where the arm and each endpoint are.
        design: A design to keep, of which only the dependence is replaced.
        planned_n_treatment: The size of the treatment arm as first planned. It makes this a blinded re-estimation:
            the data must not show the arms, and the design's result will set that size beside the new one.
        refit_margins: Keep only the design's effects, and refit the control arm's figures, dropout and missed visits
            too. The data must not show the arms.
        wording: Words the keys of the map that warnings name, as a form would.

    Raises:
        PilotError: If the files cannot be read as the map says.

    References:
        Friede and Kieser (2006), Sample size recalculation in internal pilot study designs: a review. Biometrical
        Journal 48, 537-555.

    Examples:
        >>> score = {"name": "Score", "type": "continuous", "better": "higher", "column": "score"}
        >>> arm = {"column": "arm", "treatment": "Drug", "control": "Placebo"}
        >>> data = b"arm,score\\nDrug,5\\nDrug,9\\nPlacebo,3\\nPlacebo,7\\n"
        >>> analysis = analyse(data, ColumnMap.model_validate({"arm": arm, "endpoints": [score]})).analysis
        >>> analysis.wins, analysis.losses
        (3, 1)
    """
    tables, remarks = read_tables(data, columns, columns.expected), Remarks(wording or Wording())
    check_blinding(tables, columns, design, planned_n_treatment, remarks, refit_margins=refit_margins)
    positions = positions_in(columns, design) if design else []
    if design and not columns.unit:
        columns = columns.model_copy(update={"time_unit": design.time_unit})
    patients = gather(tables, columns, remarks, under_way=design is not None)
    # The cells take far more memory than anything that follows.
    del tables
    concordance, rows = observed.concordances([each.for_comparison() for each in patients.endpoints])
    fits: Sequence[Fit | None] = [None] * len(patients.endpoints)
    level_fit = reestimate = None
    # What is said of the files may quote them, so only what is said of the fit may travel with the design.
    of_fit = Remarks(remarks.wording)
    # These data settle the doubts that earlier ones left about the same figures.
    doubts = design.cautions if design and not (refit_margins or design.reestimation) else []
    if design is None:
        design, fits, level_fit = draft_design(patients, columns, concordance, of_fit)
    else:
        planned = as_planned(patients, columns, design, remarks)
        ordered = [[concordance[i][j] for j in positions] for i in positions]
        design, reestimate = reestimated(
            design, planned, ordered, planned_n_treatment, of_fit, refit_margins=refit_margins
        )
    if (cautions := list(dict.fromkeys(doubts + of_fit.warnings))[:_MOST_CAUTIONS]) != design.cautions:
        design = Design.model_validate(design.to_dict() | {"cautions": cautions})
    remarks.warnings += of_fit.warnings
    remarks.notes += of_fit.notes
    if level_fit and patients.treated is None:
        remarks.warnings.append(
            "The data have no arm column, so the draft has pooled margins and no effect. Enter effects to get a size."
        )
    analysis, pairs = observed_analysis(patients, columns, remarks)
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
        level_fit=level_fit,
        reestimate=reestimate,
    )
