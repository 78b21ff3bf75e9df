"""The one way in which a request becomes a run."""

from anyio import from_thread
from fastapi import Request
from starlette.requests import ClientDisconnect

from forss import Design
from forss_app.web.dependencies import runs


def submit(request: Request, design: Design, owner_key: str, copied_from: str | None = None) -> str:
    """Check and queue a design, and return the run's id. This blocks, so call it from the thread pool."""
    runs(request).check(design)
    # Only the answer holds the link and the key, so a run for a visitor who has left could be neither read nor stopped.
    if from_thread.run(request.is_disconnected):
        raise ClientDisconnect
    return runs(request).submit(design, owner_key, copied_from)
