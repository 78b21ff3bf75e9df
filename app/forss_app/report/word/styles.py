"""The page and the styles of the report. Named styles let its text take on a protocol's own when pasted."""

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Cm, Pt, RGBColor

TEXT_WIDTH = Cm(17)
TABLE_TEXT = "Table Text"
TABLE_POINTS = 8.5
NOTE = "Note"
ANSWER = "Answer"
STEP = "Step"
CODE = "Code"
_ACCENT = "0F5C6E"
_INK = "17252E"
_MUTED = "52626D"

# Size, colour, bold, space before and space after, in points.
_STYLES = {
    "Normal": (10.5, _INK, False, 0, 7),
    "Title": (22, _INK, True, 0, 8),
    "Heading 1": (14, _ACCENT, True, 18, 6),
    "Heading 2": (11, _ACCENT, True, 10, 4),
    "Caption": (9.5, _INK, True, 9, 4),
    "Footer": (8.5, _MUTED, False, 0, 0),
    ANSWER: (18, _ACCENT, True, 0, 4),
    NOTE: (8.5, _MUTED, False, 4, 8),
    STEP: (10.5, _INK, False, 0, 4),
    CODE: (7.5, _INK, False, 0, 7),
    TABLE_TEXT: (TABLE_POINTS, _INK, False, 2.5, 2.5),
}


def element(tag: str, *children: BaseOxmlElement, **attributes: str) -> BaseOxmlElement:
    """An element of WordprocessingML, for what python-docx has no call for."""
    made = OxmlElement(f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()})
    made.extend(children)
    return made


def blank_document(footer: str) -> Document:
    document = docx.Document()
    page = document.sections[0]
    page.page_width, page.page_height = Cm(21), Cm(29.7)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(2)
    for name, (size, colour, bold, before, after) in _STYLES.items():
        if name not in document.styles:
            document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = document.styles["Normal"]
        style = document.styles[name]
        style.font.size, style.font.color.rgb, style.font.bold = Pt(size), RGBColor.from_string(colour), bold
        style.paragraph_format.space_before, style.paragraph_format.space_after = Pt(before), Pt(after)
        style.paragraph_format.line_spacing = 1.1 if name == "Normal" else 1
        # The template's theme fonts would override the name.
        style.element.get_or_add_rPr().get_or_add_rFonts().attrib.clear()
        style.font.name = "Courier New" if name == CODE else "Arial"
    hanging = document.styles[STEP].paragraph_format
    hanging.left_indent, hanging.first_line_indent = Cm(0.8), Cm(-0.8)
    document.styles["Caption"].paragraph_format.keep_with_next = True
    for language in document.styles.element.iter(qn("w:lang")):
        language.set(qn("w:val"), "en-GB")
    # Without this, Word opens the file in its compatibility mode.
    for setting in document.settings.element.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")
    line = page.footer.paragraphs[0]
    line.text = f"{footer} · page "
    line._p.append(element("fldSimple", line.add_run("1")._r, instr="PAGE"))
    return document
