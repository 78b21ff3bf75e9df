"""Uploads that stay in memory, and travel between pages in the browser instead of waiting on the server."""

import base64
import sys
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Self, TypeVar

from fastapi import Depends
from starlette.datastructures import FormData, UploadFile
from starlette.exceptions import HTTPException
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import Request

from forss.pilot import PilotError
from forss.pilot.inspection import MAX_FILE_BYTES, MAX_FILES, named, printable
from forss_app.web.pools import pools
from forss_app.web.processes import TooCostly

T = TypeVar("T")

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


@dataclass(frozen=True, repr=False)
class Upload:
    """Files by name: bytes as they first came, or text as a page carries them. Only a child process converts them."""

    parts: Mapping[str, bytes | str]

    @classmethod
    def carried_by(cls, form: FormData) -> Self:
        names = dict(enumerate(printable(str(name), 110) for name in form.getlist("file_name")))
        return cls(
            {names.get(place) or f"file {place + 1}": str(text) for place, text in enumerate(form.getlist("data"))}
        )

    @property
    def name(self) -> str:
        return ", ".join(self.parts)

    @property
    def as_fields(self) -> list[tuple[str, object]]:
        return [field for name, text in self.parts.items() for field in (("data", text), ("file_name", name))]

    def packed(self) -> "Upload":
        return Upload({name: part if isinstance(part, str) else _packed(part) for name, part in self.parts.items()})

    def files(self) -> dict[str, bytes]:
        """Within one limit for them all."""
        files, room = {}, MAX_FILE_BYTES + 1
        for name, part in self.parts.items():
            files[name] = _unpacked(part, max(room, 1)) if isinstance(part, str) else part
            room -= len(files[name])
        return files


def _packed(data: bytes) -> str:
    return base64.urlsafe_b64encode(zlib.compress(data, level=3)).decode()


def _unpacked(text: str, room: int) -> bytes:
    unpacker = zlib.decompressobj()
    with suppress(ValueError, zlib.error):
        data = unpacker.decompress(base64.urlsafe_b64decode(text), room)
        if unpacker.eof:
            return data
    raise PilotError("did not come back whole from the browser: choose it again")


def in_child(request: Request, function: Callable[..., T], *arguments: object, seconds: float | None = None) -> T:
    """Patients' data cannot be queued like runs, as they are never stored. They travel through a pipe."""
    try:
        return pools(request).patient_data.call(function, *arguments, seconds=seconds)
    except TooCostly as error:
        raise PilotError(
            f"needs more than {error.limit} that this server allows an analysis: use fewer rows or endpoints, "
            "or the forss command on your own computer, which has no such limit"
        ) from None
