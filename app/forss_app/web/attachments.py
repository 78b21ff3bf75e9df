"""A file to download."""

import re
import unicodedata

from fastapi import Response

_LONGEST_STEM = 60


def attachment(title: str | None, name: str, content: str | bytes, media_type: str) -> Response:
    """Its name starts with the trial's title, of which only plain letters and digits reach the header."""
    plain = unicodedata.normalize("NFKD", title or "").encode("ascii", "ignore").decode().lower()
    stem = "-".join(re.findall("[a-z0-9]+", plain))[:_LONGEST_STEM].rstrip("-") or "forss"
    disposition = f'attachment; filename="{stem}-{name}"'
    return Response(content, media_type=media_type, headers={"Content-Disposition": disposition})
