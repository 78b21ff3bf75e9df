"""Uploads that stay in memory, and travel between pages in the browser instead of waiting on the server."""

import base64
import binascii
import sys
import zlib
from typing import Annotated

from fastapi import Depends
from starlette.datastructures import FormData, UploadFile
from starlette.exceptions import HTTPException
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import Request

from forss.pilot import PilotError
from forss.pilot.errors import printable
from forss.pilot.limits import MAX_FILE_BYTES, MAX_FILES
from forss.pilot.tables.reading import named

NO_STORE = {"Cache-Control": "no-store"}
_MAX_FIELDS = 10_000


class _InMemoryParser(MultiPartParser):
    # Starlette would move an upload of over 1 MB to a temporary file. The server's body limit bounds the size.
    spool_max_size = sys.maxsize


async def _read_form(request: Request) -> FormData:
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return await request.form(max_fields=_MAX_FIELDS, max_part_size=2 * MAX_FILE_BYTES)
    parser = _InMemoryParser(
        request.headers,
        request.stream(),
        max_files=10 * MAX_FILES,
        max_fields=_MAX_FIELDS,
        max_part_size=2 * MAX_FILE_BYTES,
    )
    try:
        return await parser.parse()
    except MultiPartException as error:
        raise HTTPException(400, error.message) from None


InMemoryForm = Annotated[FormData, Depends(_read_form)]


def bytes_of(form: FormData, name: str) -> bytes | None:
    """A part of the form, whether it was sent as a file or as text. None if it is absent or was left blank."""
    return _content(form.get(name))


def _content(part: UploadFile | str | None) -> bytes | None:
    if isinstance(part, UploadFile):
        part.file.seek(0)
        return part.file.read() if part.filename or part.size else None
    return part.encode() if part else None


def files_of(form: FormData, name: str) -> dict[str, bytes]:
    """Every part of that name that was not left blank, by its file's name."""
    parts = [
        (part.filename or "" if isinstance(part, UploadFile) else "", _content(part)) for part in form.getlist(name)
    ]
    return named([(printable(file, 100), data) for file, data in parts if data is not None])


def text_of(form: FormData, name: str) -> str:
    part = form.get(name)
    return part.strip() if isinstance(part, str) else ""


def pack(data: bytes) -> str:
    return base64.urlsafe_b64encode(zlib.compress(data, level=3)).decode()


def carried_files(form: FormData) -> dict[str, bytes]:
    """The files that a page held, within one limit for them all."""
    names, files, room = [str(name) for name in form.getlist("file_name")], [], MAX_FILE_BYTES + 1
    for index, packed in enumerate(form.getlist("data") or [""]):
        unpacker = zlib.decompressobj()
        try:
            data = unpacker.decompress(base64.urlsafe_b64decode(str(packed)), max(room, 1))
        except (binascii.Error, ValueError, zlib.error):
            data = b""
        if not unpacker.eof:
            raise PilotError("did not come back whole from the browser: choose it again")
        room -= len(data)
        files.append((printable(names[index], 110) if index < len(names) else "", data))
    return named(files)
