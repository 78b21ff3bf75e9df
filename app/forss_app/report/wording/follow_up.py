"""How long patients are followed, what goes unobserved, and what that costs."""

from forss.design import Design, TimeToEvent, VisitEndpoint
from forss.result import Calculation
from forss_app.report.wording.answer import patients, what_needs
from forss_app.report.wording.assumptions import NAMES_A_TIME
from forss_app.report.wording.numbers import counted, duration, durations, moment, short_percent
from forss_app.report.wording.phrases import capitalised, in_prose, listed, present
from forss_app.report.wording.units import is_any_death


def follow_up_sentences(design: Design) -> list[str]:
    sentences = list(observation_sentences(design).values())
    if causes := _causes(design, "the time of entry"):
        sentences.append(f"Outcomes are taken to be independent of {listed(causes)}.")
    if design.trial.is_non_inferiority and (
        diluting := present([_dropout(design) and "dropout", _crossover(design) and "crossover"])
    ):
        sentences.append(
            f"With {listed(diluting)}, the arms will look more alike than they are, which favours non-inferiority."
        )
    return sentences


def observation_sentences(design: Design) -> dict[str, str]:
    """The facts of follow-up by their subject, so that a scenario's can be set against the design's."""
    horizon = design.follow_up and duration(design.follow_up, design.time_unit)
    facts = {
        "length": horizon and f"Patients will be followed for {'up to ' * design.observation_varies}{horizon}.",
        "accrual": accrual_sentence(design),
        "dropout": dropout_sentence(design),
        "terminal": _terminal_sentence(design),
        "missing": _missing_sentence(design),
        "crossover": crossover_sentence(design),
    }
    return {subject: sentence for subject, sentence in facts.items() if sentence}


def _causes(design: Design, entry: str) -> list[str]:
    """Of incomplete follow-up, those that this design has."""
    staggered = design.accrual and design.accrual.minimum_follow_up < (design.follow_up or 0)
    causes = {"dropout": dropout_sentence(design), entry: staggered, "missed visits": design.misses_visits}
    return [cause for cause, applies in causes.items() if applies]


def accrual_sentence(design: Design) -> str | None:
    if (accrual := design.accrual) is None:
        return None
    pace = "a steady pace"
    if accrual.duration and accrual.changes_at:
        shares = listed(short_percent(accrual.share_enrolled(time), 3) for time in accrual.changes_at)
        pace = f"a changing pace ({shares} of the patients by {durations(accrual.changes_at, design.time_unit)})"
    entry = f"Recruitment will take {duration(accrual.duration, design.time_unit)}, at {pace}"
    if not accrual.duration:
        entry = "All patients will enter at once"
    end = f"{duration(accrual.minimum_follow_up, design.time_unit)} after" if accrual.minimum_follow_up else "when"
    return f"{entry}, and the study will end {end} the last patient has entered."


def _dropout(design: Design) -> str | None:
    if (dropout := design.dropout) is None or design.follow_up is None or not dropout.treatment + dropout.control:
        return None
    treatment, control = short_percent(dropout.treatment), short_percent(dropout.control)
    shares = f"{control} in each arm" if treatment == control else f"{treatment} on treatment and {control} on control"
    return f"{shares} by {moment(dropout.by or design.follow_up, design.follow_up, design.time_unit)}"


def dropout_sentence(design: Design) -> str | None:
    return f"We allow for steady dropout of {shares}." if (shares := _dropout(design)) else None


def _crossover(design: Design) -> str | None:
    if (crossover := design.crossover) is None:
        return None
    shares = {"control": crossover.control, "treated": crossover.treatment}
    parts = [f"{short_percent(share)} of {arm} patients" for arm, share in shares.items() if share]
    return listed(parts) if parts else None


def crossover_sentence(design: Design) -> str | None:
    if (shares := _crossover(design)) is None:
        return None
    return (
        f"We allow for {shares} crossing over to the other arm’s treatment from the start; they will be analysed as "
        "randomised, which dilutes the assumed effects."
    )


def _terminal_sentence(design: Design) -> str | None:
    compared, events = {level.endpoint for level in design.levels}, []
    for place, endpoint in enumerate(design.endpoints):
        if isinstance(endpoint, TimeToEvent) and endpoint.terminal:
            # "Overall survival" and "Time to transplant" name the time, and not the event that ends it.
            event = "death" if is_any_death(endpoint) else in_prose(endpoint.name).removeprefix("time to ")
            only = "" if place in compared else " (which is not itself compared)"
            events.append(f"{'the end of ' if NAMES_A_TIME.search(event) else ''}{event}{only}")
    return f"Observation ends at {listed(events, 'or')}." if events else None


def _missing_sentence(design: Design) -> str | None:
    shares = [
        f"{in_prose(each.name)} to be missing{' at each visit' if each.earlier_visits else ''} for "
        f"{short_percent(each.missing)}"
        for each in design.endpoints
        if isinstance(each, VisitEndpoint) and each.missing
    ]
    return f"Of the patients still followed, we expect {listed(shares)}." if shares else None


def follow_up_in_brief(design: Design) -> str:
    """A line for the clinician, which also says if nobody is expected to drop out."""
    parts = []
    if design.follow_up:
        parts.append(f"{'up to ' if design.loses_patients else ''}{duration(design.follow_up, design.time_unit)}")
    if design.accrual and design.accrual.duration:
        parts.append(f"recruitment over {duration(design.accrual.duration, design.time_unit)}")
    parts.append(f"dropout of {shares}" if (shares := _dropout(design)) else "no allowance for dropout")
    if shares := _crossover(design):
        parts.append(f"crossover of {shares}")
    return f"{capitalised('; '.join(parts))}."


def follow_up_cost_sentence(design: Design, result: Calculation) -> str | None:
    if (complete := result.complete_follow_up) is None:
        return None
    causes = listed(_causes(design, "staggered entry") or ["it"], "or")
    without = f"without {causes}, {what_needs(result)} would need {patients(complete)}"
    if complete.extra_patients > 0:
        extra = counted(complete.extra_patients, "more patient")
        rise = short_percent(complete.extra_patients / (complete.n_treatment + complete.n_control), 2)
        return f"Incomplete follow-up calls for about {extra} in all ({rise}): {without}."
    return f"Incomplete follow-up calls for no extra patients here: {without}."
