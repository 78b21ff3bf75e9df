"""What the page shows of a run that has no result."""

from dataclasses import dataclass

from forss import ConvergencePoint, Design
from forss.design import ResolvedTuning
from forss.design.studies import STUDIES
from forss_app.report.blocks import Chart
from forss_app.report.sections.calculation import convergence_charts, with_criteria
from forss_app.report.wording.numbers import counted, number, whole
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
    heading, detail, fraction = _state(progress, design.tuning.resolved())
    drawn = progress.convergence or not progress.ended
    charts = convergence_charts(progress.convergence, design.trial, design.tuning.resolved()) if drawn else []
    return ProgressView(heading, detail, fraction, not progress.workers_alive, progress.ended, charts)


def _state(progress: Progress, tuning: ResolvedTuning) -> tuple[str, str, float | None]:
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
        }.get(stage.name) or f"Calculating {STUDIES[stage.name].name}"
        if stage.name == "calibration":
            return heading, "Finding the copula that gives the target concordances.", None
        done = f"{whole(stage.done)} of {whole(stage.total)} done"
        return heading, f"{stage.label}: {done}.", stage.done / max(stage.total, 1)
    if not progress.convergence:
        return "Calculating", "Starting the first replicates.", None
    (latest,) = with_criteria(progress.convergence[-1:], tuning)
    so_far = f"{counted(latest.replicates, 'replicate')} so far."
    sentences = [so_far, _waiting_for(latest, tuning), _time_left(latest, progress.seconds)]
    return "Calculating", " ".join(filter(None, sentences)), latest.fraction_done


def _waiting_for(point: ConvergencePoint, tuning: ResolvedTuning) -> str | None:
    if (criterion := point.holding_up) is None:
        return None
    if criterion == "replicates":
        return f"Waiting for the minimum of {counted(tuning.min_replicates, 'replicate')}."
    if criterion == "effect":
        return "Waiting until the effect can be told from Monte Carlo error."
    what = criterion if criterion in ("tau", "xi") else f"the {criterion}"
    return f"Waiting for the error of {what}, which is {number(point.criteria[criterion], 3)} times its tolerance."


def _time_left(point: ConvergencePoint, so_far: float | None) -> str | None:
    """For the replicates of the main design, at their pace so far."""
    if so_far is None or not 0 < point.fraction_done < 1:
        return None
    seconds = so_far * (1 / point.fraction_done - 1)
    unit, length = ("second", 1) if seconds < 90 else ("minute", 60) if seconds < 5400 else ("hour", 3600)
    return f"About {counted(max(round(seconds / length), 1), unit)} left for the main design."
