"""What the API returns. Other tools are written against these names, so they may be added to but not changed."""

from datetime import datetime
from typing import Literal, Self

from fastapi import Request
from pydantic import BaseModel, Field

from forss import Design, Result
from forss_app.web.addresses import absolute_url
from forss_worker.records import Run as StoredRun
from forss_worker.records import RunStatus

_ID = "5f0c1d9e7b3a4c28a6e1f4b7d2c9083e"


class Links(BaseModel):
    self: str = Field(description="The run as JSON.", examples=[f"http://127.0.0.1:8000/api/v1/runs/{_ID}"])
    events: str = Field(description="Its event stream.", examples=[f"http://127.0.0.1:8000/api/v1/runs/{_ID}/events"])
    page: str = Field(description="The page to share.", examples=[f"http://127.0.0.1:8000/runs/{_ID}"])


def links_to(request: Request, run_id: str) -> Links:
    run = absolute_url(request, f"/api/v1/runs/{run_id}")
    return Links(self=run, events=f"{run}/events", page=absolute_url(request, f"/runs/{run_id}"))


class _Identified(BaseModel):
    id: str = Field(description="Unguessable. Whoever has it can read the run.", examples=[_ID])
    status: RunStatus
    links: Links


class AcceptedRun(_Identified):
    owner_key: str = Field(description="Needed to cancel or delete the run. It is given only this once.")


class Run(_Identified):
    created_at: datetime
    design: Design = Field(description="As it was submitted, with its format version.")
    result: Result | None = Field(description="Present once the status is `done`.")
    error: str | None = Field(description="The reason, if the status is `failed`.")

    @classmethod
    def of(cls, request: Request, run: StoredRun, **more: str) -> Self:
        shown = {name: value for name, value in vars(run).items() if name in cls.model_fields}
        return cls(**shown, links=links_to(request, run.id), **more)


class EndedRun(Run, AcceptedRun):
    """A new run that ended within the wait."""


class DeletedRun(BaseModel):
    id: str
    status: Literal["deleted"]


class RunState(BaseModel):
    status: RunStatus
    queue_position: int | None = Field(description="1 for the next run to start; null unless the run is queued.")
    workers_alive: bool


class Health(BaseModel):
    status: Literal["ok", "degraded", "down"] = Field(
        description="`degraded`: results can be read, but runs may not start just now."
    )
    version: str
    mode: Literal["embedded", "celery"]
    database: Literal["ok", "read_only", "unavailable"]
    broker: Literal["ok", "unavailable"] | None = Field(description="Null with embedded workers.")
    workers: int | None = Field(description="Worker processes that are alive.")
    queued: int | None = Field(description="Runs that are waiting for a worker.")
    problems: list[str]
