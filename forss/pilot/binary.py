"""Recognising Excel, SAS, Stata and SPSS files by their first bytes, and reading them through pipes."""

import io
import json
import os
import re
import subprocess
import sys
import zipfile
from typing import NamedTuple

from forss.pilot import binary_reader
from forss.pilot.errors import PilotError
from forss.pilot.grid import Grid, numbered
from forss.pilot.limits import LEADING_ROWS, MAX_ROWS, MAX_UNPACKED_BYTES

_TIMEOUT_SECONDS = 120


class Format(NamedTuple):
    reader: str
    name: str


_SIGNATURES = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": Format("workbook", "a workbook"),
    rb"HEADER RECORD\*{7}LIB": Format("xport", "a SAS transport file"),
    rb"\x00{12}\xc2\xea\x81\x60": Format("sas7bdat", "a SAS data set"),
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": Format("dta", "a Stata file"),
    rb"\$FL[23]": Format("sav", "an SPSS file"),
}
_REFUSED = {
    rb"\*\*COMPRESSED\*\*": "was written by SAS's PROC CPORT, which only SAS reads: write it with the XPORT engine",
    rb"\x1f\x8b": "is compressed with gzip, as R's data files are: unpack it, or save it as CSV",
}


def format_of(data: bytes) -> Format | None:
    """Names of files are often wrong, and through the API absent, so the content decides."""
    for signature, message in _REFUSED.items():
        if re.match(signature, data):
            raise PilotError(message)
    return next((found for signature, found in _SIGNATURES.items() if re.match(signature, data)), None)


def read_binary(data: bytes, found: Format, encoding: str | None) -> list[Grid]:
    """One grid for each visible sheet."""
    if data.startswith(b"PK"):
        _check_archive(data)
    if found.reader == "xport" and len(re.findall(rb"HEADER RECORD\*{7}MEMB", data)) > 1:
        raise PilotError("holds several SAS data sets: write the one with a row a patient to a file of its own")
    row_limit = str(MAX_ROWS + LEADING_ROWS + 1)
    try:
        printed = subprocess.run(
            [sys.executable, "-P", binary_reader.__file__, found.reader, row_limit, encoding or ""],
            input=data,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            # Each thread of the linear algebra library reserves memory, which counts against the reader's limit.
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            timeout=_TIMEOUT_SECONDS,
            check=True,
        ).stdout
    except subprocess.SubprocessError:
        raise PilotError(
            f"looks like {found.name} but could not be read: it is damaged, protected by a password, "
            "or too large when unpacked. Save it again, or as CSV"
        ) from None
    return [
        Grid(
            numbered(each["rows"], each["first_row"]),
            sheet=each.get("sheet"),
            names=each.get("names"),
            value_labels={name: dict(labels) for name, labels in each.get("value_labels", {}).items()},
        )
        for each in json.loads(printed)
    ]


def _check_archive(data: bytes) -> None:
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise PilotError("looks like a workbook but is damaged or cut short: save it again") from None
    if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
        raise PilotError(f"unpacks to more than {MAX_UNPACKED_BYTES // 10**6} MB: remove unused sheets and columns")
    if not any(member.filename.startswith(("xl/", "content.xml")) for member in members):
        raise PilotError("is a zip archive or a document, not a workbook: save the table inside as Excel or CSV")
