"""A result as plain text: the words and tables of the result page, without its charts."""

import textwrap

from forss import Design, Result
from forss_app.cli.terminal import text_table
from forss_app.results.content.blocks import Cell, Table
from forss_app.results.content.report import build_report

_WIDTH = 100
# The rest is reference material, which --json has in full.
_TABLES = ("reestimation", "measures", "tests", "levels", "dependence", "expected", "scenarios", "simulation")


def summary(design: Design, result: Result) -> str:
    report = build_report(design, result)
    top = report.summary
    parts = [f"{report.title}\n{'=' * min(len(report.title), _WIDTH)}"]
    parts += [_paragraph(f"Warning: {warning}") for warning in report.warnings]
    parts += [_paragraph(" ".join([*top.sentences, top.precision or ""])), _paragraph(top.meaning)]
    parts += [_paragraph(f"{finding.label}: {finding.text}") for finding in top.findings]
    parts += [_table(report.tables[key]) for key in _TABLES if key in report.tables]
    parts += map(_paragraph, report.sections["convergence"].paragraphs)
    return "\n\n".join(parts)


def _paragraph(text: str) -> str:
    return textwrap.fill(text, _WIDTH, break_on_hyphens=False)


def _cell(cell: Cell) -> str:
    return " ".join((cell if isinstance(cell, str) else f"{cell.text} {cell.error_text}").split())


def _table(table: Table) -> str:
    rows = [[_cell(cell) for cell in row] for row in [table.columns, *table.rows]]
    text_columns = [*table.numeric, True].index(True)
    return "\n".join(filter(None, [table.title, text_table(rows, text_columns), _paragraph(table.note)]))
