"""A report as a Word file: the answer, the protocol text, then every table and chart."""

import io
from collections.abc import Sequence
from datetime import datetime
from itertools import count

from docx.shared import Cm, Emu

from forss_app.report.blocks import Chart, Table
from forss_app.report.build import Report
from forss_app.report.charts.pictures import as_png
from forss_app.report.word.styles import ANSWER, NOTE, blank_document, element
from forss_app.report.word.tables import add_table
from forss_app.report.wording.numbers import date
from forss_app.report.wording.phrases import present

_LONGEST_PROPERTY = 255
_CHART_WIDTH = Cm(7.7)
_LONE_CHART_WIDTH = Cm(9)
_TALLEST_CHART = Cm(22)


def word_report(report: Report, *, link: str, created: datetime) -> bytes:
    return _Writer(report, link, created).write()


class _Writer:
    def __init__(self, report: Report, link: str, created: datetime) -> None:
        self._report = report
        self._origin = f"Sample size and power, calculated with FORSS on {date(created)}\n{link}"
        self._document = blank_document("FORSS sample-size report")
        self._table_numbers, self._figure_numbers = count(1), count(1)
        properties = self._document.core_properties
        properties.title = report.title[:_LONGEST_PROPERTY]
        properties.author, properties.comments = "FORSS", ""
        properties.created = properties.modified = created

    def write(self) -> bytes:
        self._summary()
        self._heading("Text for the protocol")
        self._paragraphs(self._report.protocol)
        for section in self._report.sections.values():
            self._heading(section.title)
            self._paragraphs(section.paragraphs)
            self._labelled([("Note", note.text) for note in section.notes])
            if section.charts or section.tables:
                # Or a heading and its one line are left at the foot of the page before.
                self._document.paragraphs[-1].paragraph_format.keep_with_next = True
            self._charts(section.charts)
            self._tables(section.tables)
        file = io.BytesIO()
        self._document.save(file)
        return file.getvalue()

    def _summary(self) -> None:
        report, summary = self._report, self._report.summary
        self._document.add_paragraph(report.title, "Title")
        self._document.add_paragraph(self._origin, NOTE)
        self._paragraphs(present([report.notes or None]))
        self._labelled([("Warning", warning.text) for warning in report.warnings])
        self._document.add_heading(summary.headline.label, level=2)
        self._document.add_paragraph(f"{summary.headline.figure} {summary.headline.unit}".strip(), ANSWER)
        stats = self._document.add_paragraph()
        for place, (label, value) in enumerate(summary.stats):
            stats.add_run(f"{'  ·  ' if place else ''}{label}: ")
            stats.add_run(value).bold = True
        self._paragraphs([" ".join(present([*summary.sentences, summary.precision]))])
        self._paragraphs([" ".join(present([summary.meaning, summary.interval]))])
        self._document.add_heading("What is assumed", level=2)
        self._labelled([(label, " ".join(lines)) for label, lines in summary.assumptions])
        if summary.conclusions:
            self._document.add_heading("Also to know", level=2)
        self._labelled([(conclusion.label, conclusion.text) for conclusion in summary.conclusions])
        self._tables(present([summary.reestimation]))
        self._charts([summary.chart])

    def _heading(self, text: str) -> None:
        self._document.add_heading(text, level=1)

    def _paragraphs(self, texts: Sequence[str]) -> None:
        for text in texts:
            self._document.add_paragraph(text)

    def _labelled(self, items: Sequence[tuple[str, str]]) -> None:
        for label, text in items:
            paragraph = self._document.add_paragraph()
            paragraph.add_run(f"{label}. ").bold = True
            paragraph.add_run(text)

    def _tables(self, tables: Sequence[Table]) -> None:
        for table in tables:
            add_table(self._document, table, next(self._table_numbers))

    def _charts(self, charts: Sequence[Chart]) -> None:
        """Two to a row, in a table with no rules."""
        if not charts:
            return
        grid = self._document.add_table(rows=0, cols=min(len(charts), 2))
        for start in range(0, len(charts), 2):
            row = grid.add_row()
            row._tr.get_or_add_trPr().append(element("cantSplit"))
            for cell, chart in zip(row.cells, charts[start : start + 2], strict=False):
                caption = cell.paragraphs[0]
                caption.text, caption.style = f"Figure {next(self._figure_numbers)}. {chart.title}", "Caption"
                caption.paragraph_format.keep_with_next = False
                width = _CHART_WIDTH if len(charts) > 1 else _LONE_CHART_WIDTH
                picture = cell.add_paragraph().add_run().add_picture(io.BytesIO(as_png(chart.svg)), width=width)
                if picture.height > _TALLEST_CHART:
                    picture.width, picture.height = Emu(width * _TALLEST_CHART // picture.height), _TALLEST_CHART
                # Without these, LibreOffice adds margins that push a picture's right edge out of its cell.
                picture._inline.attrib.update({"distL": "0", "distR": "0"})
                picture._inline.docPr.set("descr", f"{chart.title}. {chart.note}")
                cell.add_paragraph(chart.note, NOTE)
