"""Rewriting what calamine would lose or choke on, before it reads a zipped workbook.

It gives an error, or a formula that was never calculated, as an empty cell: these become text. It sets aside room for
every cell up to the farthest: long runs of empty rows and columns are closed up.
"""

import io
import re
import struct
import zipfile
from bisect import bisect_left
from xml.etree import ElementTree

from .common import UNCALCULATED, Limits

# A tag may have a namespace prefix, and an attribute either kind of quotation mark.
_ERROR = re.compile(rb"""(<(?:\w+:)?c\s[^<>]*?\bt=["'])e(?=["'])""")
_FORMULA = re.compile(
    rb"<(?P<prefix>(?:\w+:)?)c(?P<attributes>(?:\s[^<>]*)?)(?<!/)>\s*"
    rb"<(?P=prefix)f(?:\s[^<>]*)?(?:/>|>[^<]*</(?P=prefix)f>)\s*"
    rb"(?P<stored><(?P=prefix)v(?:\s[^<>]*)?(?:/>|>(?P<value>[^<]*)</(?P=prefix)v>))?\s*</(?P=prefix)c>"
)
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]+)([0-9]+)["'][^<>]*(?<!/)>""")
_PLACE = re.compile(rb"""(<(?:\w+:)?(?:c|row)\s[^<>]*?\br=["'])([A-Z]*)([0-9]+)""")
_OPEN_DOCUMENT_ERROR = re.compile(rb'<table:table-cell\s[^<>]*calcext:value-type="error"[^<>]*(?<!/)>')
_SPARE_CELLS = 200_000

# In the binary format: the records of an error and of a formula that gave one, and the record of a text.
_ERROR_RECORDS, _TEXT_RECORD = (3, 11), 6
_ERROR_NAMES = {0: "#NULL!", 7: "#DIV/0!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


def repaired(data: bytes, limits: Limits) -> tuple[bytes, dict[str, dict[int, int]]]:
    """The workbook, and for each sheet that was closed up, the number that each row had."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    parts, changed, row_numbers = archive.namelist(), {}, {}
    if "xl/workbook.xml" in parts:
        recalculates = b"fullCalcOnLoad" in archive.read("xl/workbook.xml")
        for sheet, part in _visible_sheets(archive).items():
            xml = archive.read(part)
            better, row_numbers[sheet] = _closed_up(_with_faults_as_text(xml, recalculates), limits)
            if better != xml:
                changed[part] = better
    elif "content.xml" in parts:
        changed["content.xml"] = _OPEN_DOCUMENT_ERROR.sub(_as_its_text, archive.read("content.xml"))
    else:
        sheets = (part for part in parts if re.fullmatch(r"xl/worksheets/[^/]+\.bin", part))
        changed = {part: _with_error_records_as_text(archive.read(part)) for part in sheets}
    if not changed:
        return data, row_numbers
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as rewritten:
        for part in dict.fromkeys(parts):
            rewritten.writestr(part, changed.pop(part) if part in changed else archive.read(part))
    return file.getvalue(), row_numbers


def _visible_sheets(archive: zipfile.ZipFile) -> dict[str, str]:
    parts = {part.lower().replace("\\", "/"): part for part in archive.namelist()}
    links = ElementTree.fromstring(archive.read(parts["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "").lower().lstrip("/").removeprefix("xl/") for link in links}
    return {
        sheet.get("name", ""): parts[f"xl/{targets[value]}"]
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id") and value and sheet.get("state", "visible") == "visible"
    }


def _with_faults_as_text(xml: bytes, recalculates: bool) -> bytes:
    if b'"e"' in xml or b"'e'" in xml:
        xml = _ERROR.sub(rb"\1str", xml)
    if b"<f" not in xml and b":f" not in xml:
        return xml
    # Some libraries store 0 for every formula, and leave it to Excel to calculate them on opening.
    placeholders = recalculates and all(found["value"] == b"0" for found in _FORMULA.finditer(xml))

    def as_text(found: re.Match[bytes]) -> bytes:
        gave_text = found["stored"] and _TYPE.findall(found["attributes"]) == [b"str"]
        if not placeholders and (gave_text or (found["value"] or b"").strip()):
            return found[0]
        prefix, attributes = found["prefix"], _TYPE.sub(b"", found["attributes"])
        text = b"<%sv>%s</%sv>" % (prefix, UNCALCULATED.encode(), prefix)
        return b'<%sc%s t="str">%s</%sc>' % (prefix, attributes, text, prefix)

    return _FORMULA.sub(as_text, xml)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _column_letters(number: int) -> bytes:
    return _column_letters((number - 1) // 26) + bytes([65 + (number - 1) % 26]) if number else b""


def _closed_up(xml: bytes, limits: Limits) -> tuple[bytes, dict[int, int]]:
    letters, digits = set(), set()
    for found in _FILLED_CELL.finditer(xml):
        letters.add(found[1])
        digits.add(found[2])
    rows, columns = sorted(map(int, digits)), sorted(map(_column_number, letters))
    # Cells that hold only spaces are still among these, so the exact limits come later.
    if len(rows) * len(columns) > 2 * limits.cells:
        limits.check(len(rows), len(columns))
    if not rows or (
        rows[-1] * columns[-1] <= 2 * len(rows) * len(columns) + _SPARE_CELLS and columns[-1] <= limits.columns
    ):
        return xml, {}
    moved = {each: _column_letters(bisect_left(columns, _column_number(each)) + 1) for each in letters}

    def move(found: re.Match[bytes]) -> bytes:
        return b"%s%s%d" % (found[1], moved.get(found[2], found[2]), bisect_left(rows, int(found[3])) + 1)

    return _PLACE.sub(move, xml), dict(enumerate(rows, 1))


def _as_its_text(cell: re.Match[bytes]) -> bytes:
    repeated = re.findall(rb'\stable:number-columns-repeated="[0-9]+"', cell[0])
    return b'<table:table-cell%s office:value-type="string">' % b"".join(repeated)


def _with_error_records_as_text(records: bytes) -> bytes:
    def seven_bits_a_byte(at: int) -> tuple[int, int]:
        value = shift = 0
        while records[at] & 0x80:
            value, shift, at = value | (records[at] & 0x7F) << shift, shift + 7, at + 1
        return value | records[at] << shift, at + 1

    pieces, copied, start = [], 0, 0
    while start < len(records):
        kind, body = seven_bits_a_byte(start)
        size, body = seven_bits_a_byte(body)
        if kind in _ERROR_RECORDS:
            name = _ERROR_NAMES.get(records[body + 8], "#VALUE!")
            text = records[body : body + 8] + struct.pack("<I", len(name)) + name.encode("utf-16-le")
            pieces += [records[copied:start], bytes([_TEXT_RECORD, len(text)]), text]
            copied = body + size
        start = body + size
    return b"".join([*pieces, records[copied:]])
