"""Recognising Excel, SAS, Stata, SPSS and R files by their first bytes, and reading them through pipes."""

import io
import json
import math
import os
import re
import signal
import subprocess
import sys
import zipfile
from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from forss.pilot.errors import PilotError
from forss.pilot.limits import LEADING_ROWS, MAX_CELLS, MAX_COLUMNS, MAX_ROWS, MAX_UNPACKED_BYTES
from forss.pilot.tables.encodings import decoded
from forss.pilot.tables.grid import TOO_MANY_CELLS, TOO_MANY_ROWS, Grid, Row

_START = "import sys; sys.path.append(sys.argv[1]); from isolated.main import main; main(*sys.argv[2:])"


class Format(NamedTuple):
    reader: str
    name: str


_SIGNATURES = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": Format("workbook", "a workbook"),
    rb"HEADER RECORD\*{7}LIB": Format("xport", "a SAS transport file"),
    rb"\x00{12}\xc2\xea\x81\x60": Format("sas7bdat", "a SAS data set"),
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": Format("dta", "a Stata file"),
    rb"\$FL[23]": Format("sav", "an SPSS file"),
    rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n[0-9]{6}\r?\n[0-9]{6}\r?\n": Format(
        "r", "an R data file"
    ),
}
_CAUSES = {
    "damaged": "looks like {name} but is damaged or cut short: save it again, or as CSV",
    "protected": "is protected by a password: save a copy without one",
    "memory": "looks like {name} but is too large to read in the memory allowed: remove unused rows and columns",
    "time": "looks like {name} but is too large to read in the time allowed: remove unused sheets, or save it as CSV",
    "no_table": "is {name} that holds no data frame",
    "unknown_object": "is {name} with an object that cannot be read, such as a model: save the data frames alone",
    "raw": "is {name} with a column of raw bytes, which cannot be read: remove that column",
    "rows": TOO_MANY_ROWS,
    "cells": TOO_MANY_CELLS,
}
_REFUSED = {
    rb"\*\*COMPRESSED\*\*": "was written by SAS's PROC CPORT, which only SAS reads: write it with the XPORT engine",
    rb"(?s).{8}ENCRYPTEDSAV": _CAUSES["protected"],
}


def format_of(data: bytes) -> Format | None:
    """Names of files are often wrong, and through the API absent, so the content decides."""
    for signature, message in _REFUSED.items():
        if re.match(signature, data):
            raise PilotError(message)
    return next((found for signature, found in _SIGNATURES.items() if re.match(signature, data)), None)


def read_binary(data: bytes, found: Format, encoding: str | None, words: Sequence[str], seconds: float) -> list[Grid]:
    """One grid for each visible sheet, or each data set."""
    if data.startswith(b"PK"):
        _check_archive(data)
    limits = (math.ceil(max(seconds, 0)) + 1, MAX_ROWS + LEADING_ROWS, MAX_COLUMNS, MAX_CELLS)
    arguments = [str(Path(__file__).parent), found.reader, encoding or "", *map(str, limits)]
    try:
        answer = json.loads(
            subprocess.run(
                [sys.executable, "-P", "-c", _START, *arguments],
                input=data,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                # Each thread of the linear algebra library reserves memory, which counts against the reader's limit.
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
                timeout=seconds,
                check=True,
            ).stdout
        )
    except subprocess.TimeoutExpired:
        answer = {"refusal": "time"}
    except subprocess.CalledProcessError as error:
        cause = signal.Signals(-error.returncode).name if error.returncode < 0 else ""
        if cause in ("SIGKILL", "SIGTERM"):
            raise InterruptedError("the process that was reading the file was stopped: try again") from None
        # That is how calamine ends when it is refused memory.
        is_memory = found.reader == "workbook" and cause == "SIGABRT"
        answer = {"refusal": "memory" if is_memory else "time" if cause == "SIGXCPU" else "damaged"}
    except ValueError:
        answer = {"refusal": "damaged"}
    if "refusal" in answer:
        raise PilotError(_CAUSES[answer["refusal"]].format(name=found.name))
    return [_grid(sheet, encoding, words) for sheet in answer["sheets"]]


def _grid(sheet: dict[str, Any], encoding: str | None, words: Sequence[str]) -> Grid:
    rows, names, labels = sheet["rows"], sheet.get("names"), sheet.get("value_labels", {})
    notes: list[str] = []
    if sheet.get("is_undecoded"):
        groups = chain([names or []], (cells for _, cells in rows), *labels.values())
        texts = sorted(
            text for text in set(chain.from_iterable(groups)) if isinstance(text, str) and not text.isascii()
        )
        whole, notes = decoded("\x1e".join(texts).encode("latin-1"), encoding, words, errors="replace")
        if texts:
            true = dict(zip(texts, map(str.strip, whole.split("\x1e")), strict=False)).get
            rows = [(number, list(map(true, cells, cells))) for number, cells in rows]
            labels = {
                true(name, name): [list(map(true, pair, pair)) for pair in pairs] for name, pairs in labels.items()
            }
            names = list(map(true, names or (), names or ()))
    return Grid(
        [Row(number, cells) for number, cells in rows if cells.count("") < len(cells)],
        sheet=sheet["sheet"],
        notes=notes,
        names=names,
        value_labels={name: dict(pairs) for name, pairs in labels.items()},
        units=sheet.get("units", {}),
    )


def _check_archive(data: bytes) -> None:
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise PilotError(_CAUSES["damaged"].format(name="a workbook")) from None
    if any(member.flag_bits & 1 for member in members):
        raise PilotError(_CAUSES["protected"])
    if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
        raise PilotError(f"unpacks to more than {MAX_UNPACKED_BYTES // 10**6} MB: remove unused sheets and columns")
    if not any(member.filename.startswith(("xl/", "content.xml", "encrypted-package")) for member in members):
        raise PilotError("is a zip archive or a document, not a workbook: save the table inside as Excel or CSV")
    if any(member.filename == "encrypted-package" for member in members):
        raise PilotError(_CAUSES["protected"])
