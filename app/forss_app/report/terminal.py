"""A run's report for the command line."""

import sys
from dataclasses import replace

from forss import Design, Result
from forss_app.report.build import build_report
from forss_app.report.text import as_text, remark_text

# Reference material, which --json has in full.
_LEFT_OUT = ("targets", "hierarchy", "endpoints", "scenario-changes", "approximations", "tau-xi")
_WITH_PROSE = ("summary", "reestimation", "pairs", "convergence")


def summary(design: Design, result: Result) -> str:
    document = build_report(design, result)
    sections = [
        replace(
            section,
            paragraphs=section.paragraphs if section.key in _WITH_PROSE else (),
            charts=(),
            tables=[table for table in section.tables if table.key not in _LEFT_OUT],
        )
        for section in document.sections
    ]
    return as_text(replace(document, sections=sections))


def protocol(design: Design, result: Result) -> str:
    """Unwrapped, for pasting. Warnings go to standard error, so that they are seen and not pasted."""
    report = build_report(design, result)
    for warning in report.warnings:
        print(remark_text("Warning", warning), file=sys.stderr)
    return "\n\n".join(report["protocol"].paragraphs)
