"""Whether the server can do its work, for monitors and load balancers."""

from fastapi import APIRouter, Response

from forss import __version__
from forss_app.api.models import Health
from forss_app.web.dependencies import RunService

router = APIRouter(tags=["Server"])


@router.get(
    "/healthz",
    summary="Check the server",
    responses={503: {"model": Health, "description": "The database is unavailable."}},
)
def check_health(response: Response, runs: RunService) -> Health:
    """The status is 200 for as long as results can be read, so that a load balancer keeps share links working."""
    health = runs.health()
    down = health.workers is None
    checks = {
        "The database is unavailable.": down,
        "The database is read-only, so runs can be neither accepted nor finished.": health.read_only,
        "Redis is unavailable, so runs will wait.": health.broker is False,
        "No worker is alive, so runs will wait.": health.workers == 0,
        "Runs are waiting although a worker is idle. The workers' logs may say why.": health.stalled,
        "The check for lost runs is failing. The server's log says why.": health.sweep_failing,
    }
    problems = [problem for problem, found in checks.items() if found]
    response.status_code = 503 if down else 200
    return Health(
        status="down" if down else "degraded" if problems else "ok",
        version=__version__,
        mode="embedded" if health.broker is None else "celery",
        database="unavailable" if down else "read_only" if health.read_only else "ok",
        broker=None if health.broker is None else "ok" if health.broker else "unavailable",
        workers=health.workers,
        queued=health.queued,
        problems=problems,
    )
