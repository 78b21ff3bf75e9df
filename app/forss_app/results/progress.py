"""What the page shows of a run that has no result."""

from dataclasses import dataclass

from forss import Design
from forss_app.results.content.blocks import Chart
from forss_app.results.content.calculation import convergence_charts
from forss_app.wording.numbers import counted, whole
from forss_worker.records import Progress


@dataclass(frozen=True)
class ProgressView:
    """`fraction` is None while nothing can be said of how far along the work is."""

    heading: str
    detail: str
    fraction: float | None
    no_workers: bool
    ended: bool
    charts: list[Chart]


def progress_view(design: Design, progress: Progress) -> ProgressView:
    heading, detail, fraction = _state(progress)
    drawn = progress.convergence or not progress.ended
    charts = convergence_charts(progress.convergence, design.trial, design.tuning.resolved()) if drawn else []
    return ProgressView(heading, detail, fraction, not progress.workers_alive, progress.ended, charts)


def _state(progress: Progress) -> tuple[str, str, float | None]:
    if progress.status == "queued":
        place = progress.queue_position or 1
        ahead = f"with {counted(place - 1, 'run')} ahead of it" if place > 1 else "so it starts next"
        return "Waiting in the queue", f"This run is number {whole(place)} in the queue, {ahead}.", 0
    stage = progress.stage
    # Calibration comes before the replicates, and stays the latest stage while they run.
    if stage and not (stage.name == "calibration" and progress.convergence):
        heading = {
            "calibration": "Calibrating the dependence",
            "scenarios": "Calculating the scenarios",
            "simulation": "Simulating trials",
            "size_search": "Finding the size by simulation",
        }[stage.name]
        if stage.name == "calibration":
            return heading, "Finding the copula that gives the target concordances.", None
        done = f"{whole(stage.done)} of {whole(stage.total)} done"
        return heading, f"{stage.label}: {done}.", stage.done / max(stage.total, 1)
    if not progress.convergence:
        return "Calculating", "Starting the first replicates.", None
    latest = progress.convergence[-1]
    return "Calculating", f"{counted(latest.replicates, 'replicate')} so far.", latest.fraction_done
