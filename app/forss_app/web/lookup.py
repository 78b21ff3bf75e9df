"""The run that an address names."""

from typing import Annotated

from fastapi import Depends, HTTPException

from forss import Result
from forss_app.web.dependencies import RunService
from forss_worker.records import Run, RunNotFound


def named_run(run_id: str, runs: RunService) -> Run:
    if (run := runs.get(run_id)) is None:
        raise RunNotFound
    return run


NamedRun = Annotated[Run, Depends(named_run)]


def result_of(run: Run) -> Result:
    if run.result is None:
        state = {"failed": "failed", "cancelled": "was cancelled"}.get(run.status, "has not finished")
        raise HTTPException(409, f"This run {state}, so it has no result.")
    return run.result
