"""What a route can ask of the application that serves it."""

from typing import Annotated

from fastapi import Depends, Request

from forss_worker.runs import Runs
from forss_worker.settings import Settings


def runs(request: Request) -> Runs:
    service: Runs = request.app.state.runs
    return service


def settings(request: Request) -> Settings:
    current: Settings = request.app.state.settings
    return current


async def _runs_without_a_thread(request: Request) -> Runs:
    return runs(request)


RunService = Annotated[Runs, Depends(_runs_without_a_thread)]
