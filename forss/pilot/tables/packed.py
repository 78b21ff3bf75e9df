"""Undoing gzip, bzip2 and xz, in which R keeps its files, without unpacking more than the limit."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable

from forss.pilot.errors import PilotError

_OPENERS: dict[bytes, tuple[str, Callable[[io.BytesIO], io.BufferedIOBase]]] = {
    rb"\x1f\x8b": ("gzip", lambda file: gzip.GzipFile(fileobj=file)),
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": ("bzip2", bz2.BZ2File),
    rb"\xfd7zXZ\x00": ("xz", lzma.LZMAFile),
}


def unpacked(data: bytes, limit: int) -> bytes:
    """The content, or its first `limit` + 1 bytes if it is longer."""
    if data.startswith(b"\x28\xb5\x2f\xfd"):
        raise PilotError("is compressed with zstd: save it with gzip, bzip2 or xz, or unpack it")
    for signature, (name, opener) in _OPENERS.items():
        if re.match(signature, data):
            try:
                with opener(io.BytesIO(data)) as file:
                    return file.read(limit + 1)
            except (OSError, EOFError, zlib.error, lzma.LZMAError, MemoryError):
                raise PilotError(f"is compressed with {name}, but is damaged or cut short: save it again") from None
    return data
