"""The library's texts for handing over, as reports."""

from forss import __version__
from forss.handover import Chapter, Text
from forss_app.report.blocks import Document, Section, Table


def handed_over(text: Text, link: str | None = None) -> Document:
    byline = f"From FORSS {__version__}" + (f", {link}" if link else "")
    return Document(text.title, [as_section(f"part-{n}", each) for n, each in enumerate(text.chapters, 1)], byline)


def as_section(key: str, chapter: Chapter) -> Section:
    tables = [Table(key, chapter.title, chapter.table[0], chapter.table[1:])] if chapter.table else []
    return Section(key, chapter.title, chapter.paragraphs, tables=tables, steps=chapter.steps, code=chapter.code)
