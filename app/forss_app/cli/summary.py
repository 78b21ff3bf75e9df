"""A result as plain text: the words and tables of the result page, without its charts."""

from forss import Design, Result
from forss_app.cli.terminal import TEXT_WIDTH, text_table, wrapped
from forss_app.results.content.blocks import Cell, Table
from forss_app.results.content.report import build_report

# The rest is reference material, which --json has in full.
_TABLES = ("reestimation", "measures", "tests", "levels", "dependence", "expected", "scenarios", "simulation")


def summary(design: Design, result: Result) -> str:
    report = build_report(design, result)
    top = report.summary
    parts = [f"{report.title}\n{'=' * min(len(report.title), TEXT_WIDTH)}"]
    parts += [wrapped(f"Warning: {warning}") for warning in report.warnings]
    parts += [wrapped(" ".join([*top.sentences, top.precision or ""])), wrapped(top.meaning)]
    parts += [wrapped(f"{conclusion.label}: {conclusion.text}") for conclusion in top.conclusions]
    parts += [_table(report.tables[key]) for key in _TABLES if key in report.tables]
    parts += map(wrapped, report.sections["convergence"].paragraphs)
    return "\n\n".join(parts)


def _cell(cell: Cell) -> str:
    return " ".join((cell if isinstance(cell, str) else f"{cell.text} {cell.error_text}").split())


def _table(table: Table) -> str:
    rows = [[_cell(cell) for cell in row] for row in [table.columns, *table.rows]]
    text_columns = [*table.numeric, True].index(True)
    return "\n".join(filter(None, [table.title, text_table(rows, text_columns), wrapped(table.note)]))
