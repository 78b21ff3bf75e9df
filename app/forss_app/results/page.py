"""The page at a run's link, and the parts of it that change in place."""

from fastapi import APIRouter, Request, Response

from forss import Design, Result
from forss.handover.r_script import beyond_the_script
from forss_app.explore.page import page_context
from forss_app.report.wording.answer import patients, planned_rates, required_size, title_of
from forss_app.report.wording.numbers import date
from forss_app.results.actions import has_other_reading
from forss_app.results.commands import curl_command, python_script
from forss_app.results.deleting import copies_of
from forss_app.results.other_power import power_question
from forss_app.results.progress import ProgressView, progress_view
from forss_app.results.reports import report_of
from forss_app.web.dependencies import runs, settings
from forss_app.web.lookup import NamedRun, result_of
from forss_app.web.templating import absolute_url, render, url
from forss_worker.records import Run, RunNotFound

router = APIRouter()


@router.get("/runs/{run_id}")
def result_page(request: Request, run: NamedRun) -> Response:
    context: dict[str, object] = {
        "run": run,
        "here": url(f"/runs/{run.id}"),
        "link": absolute_url(request, f"/runs/{run.id}"),
        "title": title_of(run.design),
        "date": date(run.created_at),
        "copies": copies_of(request, run),
        **page_context(request, run),
    }
    if (result := run.result) is None:
        template = "result/stopped.html" if run.ended else "result/running.html"
        return render(request, template, context | {"progress": _progress(request, run)})
    needs_token = settings(request).access_token is not None
    found = result.simulation.size if result.simulation else None
    report, next_simulation = report_of(run), _next_simulation(run.design, result)
    # These hold a form on the page, and so have something to offer even with nothing to say.
    with_forms = {"power": result.alternative.win + result.alternative.loss > 0, "simulation": next_simulation}
    context |= {
        "result": result,
        "report": report,
        "folds": [each for each in report.sections if each.folded and (not each.is_empty or with_forms.get(each.key))],
        "has_other_reading": has_other_reading(result),
        "beyond_the_script": [problem.parameters["what"] for problem in beyond_the_script(run.design)],
        "question": power_question(result, request.query_params),
        "next_simulation": next_simulation,
        "simulation_will_search": result.formula_in_doubt and required_size(result, result.shown_measure) is not None,
        "found_size": patients(found) if found else None,
        "curl": curl_command(run.design, absolute_url(request, "/api/v1/runs"), needs_token=needs_token),
        "python": python_script(run.design),
    }
    return render(request, "result/done.html", context)


@router.get("/runs/{run_id}/progress")
def progress_part(request: Request, run: NamedRun) -> Response:
    return render(request, "result/progress.html", {"progress": _progress(request, run)})


@router.get("/runs/{run_id}/power")
def power_part(request: Request, run: NamedRun) -> Response:
    result = result_of(run)
    question = power_question(result, request.query_params)
    return render(request, "result/power_form.html", {"result": result, "question": question})


def _progress(request: Request, run: Run) -> ProgressView:
    if (progress := runs(request).progress(run.id)) is None:
        raise RunNotFound
    return progress_view(run.design, progress)


def _next_simulation(design: Design, result: Result) -> str | None:
    """The simulation worth offering: a first check, a search for the size, or a run at the size that was found."""
    if result.planned is None:
        return None
    if result.planned.n_treatment > result.trial.largest_simulated_size:
        return "too_large"
    if result.simulation is None or (rates := planned_rates(result)) is None:
        return "check"
    if (found := result.simulation.size) is not None:
        return "adopt" if found.n_treatment != result.planned.n_treatment else None
    # Unless the design forbids it, a run in which the formula is in doubt has searched already.
    not_searched = design.simulation is not None and design.simulation.find_size is False
    in_doubt = result.formula_in_doubt or rates.power_agrees is False
    return "search" if not_searched and in_doubt and result.trial.n_treatment is None else None
