"""A result as plain text: the words and tables of the result page, without its charts."""

import sys

from forss import Design, Result
from forss_app.cli.terminal import TEXT_WIDTH, text_table, wrapped
from forss_app.report.blocks import Cell, Remark, Table
from forss_app.report.build import build_report

# Reference material, which --json has in full.
_LEFT_OUT = ("targets", "endpoints", "scenario-changes", "approximations", "tau-xi")


def summary(design: Design, result: Result) -> str:
    report = build_report(design, result)
    top = report.summary
    parts = [f"{report.title}\n{'=' * min(len(report.title), TEXT_WIDTH)}"]
    parts += [_remark("Warning", warning) for warning in report.warnings]
    parts += [wrapped(" ".join([*top.sentences, top.precision or ""])), wrapped(f"{top.meaning} {top.interval or ''}")]
    assumed = (wrapped(f"{label}: {' '.join(lines)}", "- ") for label, lines in top.assumptions)
    parts.append("\n".join(["What is assumed", *assumed]))
    parts += [wrapped(f"{conclusion.label}: {conclusion.text}") for conclusion in top.conclusions]
    parts += [_table(top.reestimation)] if top.reestimation else []
    for section in report.sections.values():
        parts += [_table(table) for table in section.tables if table.key not in _LEFT_OUT]
        parts += [_remark("Note", note) for note in section.notes]
    parts += map(wrapped, report.sections["convergence"].paragraphs)
    return "\n\n".join(parts)


def protocol(design: Design, result: Result) -> str:
    """Unwrapped, for pasting. Warnings go to standard error, so that they are seen and not pasted."""
    report = build_report(design, result)
    for warning in report.warnings:
        print(_remark("Warning", warning), file=sys.stderr)
    return "\n\n".join(report.protocol)


def _remark(kind: str, remark: Remark) -> str:
    return wrapped(f"{kind}: {remark.text}" + (f" [{remark.field}]" if remark.field else ""))


def _cell(cell: Cell) -> str:
    return " ".join((cell if isinstance(cell, str) else f"{cell.text} {cell.error_text}").split())


def _table(table: Table) -> str:
    rows = [[_cell(cell) for cell in row] for row in [table.columns, *table.rows]]
    text_columns = [*table.numeric, True].index(True)
    return "\n".join(filter(None, [table.title, text_table(rows, text_columns), wrapped(table.note)]))
