"""The size with and without adjustment for baseline covariates."""

from forss.design import Design
from forss.result import Calculation
from forss_app.report.blocks import MONTE_CARLO_NOTE, Cell, Section, Table
from forss_app.report.sections.sizes import size_cells, size_columns, size_note
from forss_app.report.wording.adjustment import correlation_sentences, method_sentences
from forss_app.report.wording.numbers import percent


def adjustment_section(design: Design, result: Calculation) -> Section | None:
    if result.adjustment is None or result.unadjusted is None:
        return None
    sentences = method_sentences(design) + correlation_sentences(design)
    if (removed := result.adjustment.variance_removed) is not None:
        sentences.append(f"Adjusting removes {percent(removed)} of the estimate’s variance.")
    cases = {
        "Adjusted": result.headline,
        "Adjusted, with correlations half as strong": result.adjustment.half_as_strong,
        "Unadjusted": result.unadjusted,
    }
    rows: list[list[Cell]] = [[label, *size_cells(result, found)] for label, found in cases.items()]
    note = f"{size_note(result)} {MONTE_CARLO_NOTE}"
    table = Table("adjustment", "With and without adjustment", ["Analysis", *size_columns(result)], rows, note, 0)
    hint = "What the covariates save, and if they prove weaker"
    return Section("adjustment", "Adjustment", [" ".join(sentences)], tables=[table], hint=hint)
