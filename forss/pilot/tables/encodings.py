"""From bytes to text, where a file may not say how."""

import codecs
from collections.abc import Sequence
from contextlib import suppress

from forss.pilot.errors import PilotError, quoted
from forss.pilot.tables.cells import key_of

CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp932": "Japanese",
    "cp949": "Korean",
    "gbk": "Simplified Chinese",
    "big5": "Traditional Chinese",
    "macintosh": "Western European, Mac",
}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def decoded(
    data: bytes, encoding: str | None, expected_words: Sequence[str], errors: str = "strict"
) -> tuple[str, list[str]]:
    """The text, and notes on how it was read."""
    if marked := _unicode_form(data):
        return _decode_as(data, marked, errors), []
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8"), []
    if encoding:
        return _decode_as(data, encoding, errors), []
    # Byte by byte, so that a UTF-8 file with a stray Western letter also reads.
    western = data.decode("utf-8", "surrogateescape").translate(_WESTERN)
    words = [key_of(word) for word in expected_words if not word.isascii()]
    if words and not _holds(western, words):
        for code_page in CODE_PAGES:
            with suppress(UnicodeDecodeError):
                if _holds(text := data.decode(code_page, errors), words):
                    return text, [f"The file was read as {code_page}, in which it has the column map's words."]
    return western, ["The file is not UTF-8, and was read as cp1252 (Western). If letters look wrong, set encoding."]


def _holds(text: str, words: Sequence[str]) -> bool:
    folded = key_of(text[:1_000_000])
    return all(word in folded for word in words)


def _unicode_form(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4 and min(even, odd) <= max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_as(data: bytes, encoding: str, errors: str) -> str:
    try:
        return data.decode(encoding, errors)
    except UnicodeError:
        raise PilotError(f"is not valid {encoding} text: save it again as UTF-8") from None
    except (LookupError, ValueError):
        message = f"{quoted(encoding)} is not a known encoding; use a name such as cp1252"
        raise PilotError(message, ("columns", "encoding")) from None
