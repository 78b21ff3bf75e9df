"""Any report as a Word file."""

import io
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import count

from docx.shared import Cm, Emu

from forss_app.report.blocks import Chart, Document, Section
from forss_app.report.charts.pictures import as_png
from forss_app.report.word.styles import ANSWER, CODE, NOTE, STEP, blank_document, element
from forss_app.report.word.tables import add_table

_LONGEST_PROPERTY = 255
_CHART_WIDTH = Cm(7.7)
_LONE_CHART_WIDTH = Cm(9)
_TALLEST_CHART = Cm(22)
MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"


def as_word(document: Document, *, footer: str = "FORSS", created: datetime | None = None) -> bytes:
    return _Writer(footer).write(document, created or datetime.now(UTC))


class _Writer:
    def __init__(self, footer: str) -> None:
        self._document = blank_document(footer)
        self._table_numbers, self._figure_numbers = count(1), count(1)

    def write(self, document: Document, created: datetime) -> bytes:
        properties = self._document.core_properties
        properties.title = document.title[:_LONGEST_PROPERTY]
        properties.author, properties.comments = "FORSS", ""
        properties.created = properties.modified = created
        self._paragraphs([document.title], "Title")
        self._paragraphs([document.byline], NOTE)
        self._paragraphs([document.preface])
        self._labelled([("Warning", warning.text) for warning in document.warnings])
        for section in document.shown:
            self._section(section)
        file = io.BytesIO()
        self._document.save(file)
        return file.getvalue()

    def _section(self, section: Section) -> None:
        self._document.add_heading(section.title, level=1)
        self._paragraphs([section.headline], ANSWER)
        if section.stats:
            line = self._document.add_paragraph()
            for place, (label, value) in enumerate(section.stats):
                line.add_run(f"{'  ·  ' if place else ''}{label}: ")
                line.add_run(value).bold = True
        self._paragraphs(section.paragraphs)
        # Typed out, since Word would carry its own numbering on from the list before.
        self._paragraphs([f"{place}.\t{step}" for place, step in enumerate(section.steps, start=1)], STEP)
        self._labelled([(fact.label, fact.text) for fact in section.facts])
        self._labelled([("Note", note.text) for note in section.notes])
        if section.charts or section.tables:
            # Or a heading and its one line are left at the foot of the page before.
            self._document.paragraphs[-1].paragraph_format.keep_with_next = True
        self._charts(section.charts)
        for table in section.tables:
            add_table(self._document, table, next(self._table_numbers))
        self._paragraphs([section.code], CODE)

    def _paragraphs(self, texts: Sequence[str], style: str | None = None) -> None:
        for text in filter(None, texts):
            self._document.add_paragraph(text, style)

    def _labelled(self, items: Sequence[tuple[str, str]]) -> None:
        for label, text in items:
            paragraph = self._document.add_paragraph()
            paragraph.add_run(f"{label}. ").bold = True
            paragraph.add_run(text)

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
