"""How long patients are followed, what goes unobserved, and what that costs."""

from forss.design import Design, TimeToEvent, VisitEndpoint
from forss.result import Calculation, Change, Comparator
from forss_app.report.wording.answer import patients, what_needs
from forss_app.report.wording.assumptions import NAMES_A_TIME
from forss_app.report.wording.numbers import counted, duration, durations, moment, short_percent
from forss_app.report.wording.phrases import capitalised, in_prose, listed, present
from forss_app.report.wording.units import is_any_death

_CAUSES: dict[Change, str] = {
    "no_dropout": "dropout",
    "no_staggered_entry": "staggered entry",
    "no_crossover": "crossover",
    "no_missed_visits": "missed visits",
}


def follow_up_sentences(design: Design) -> list[str]:
    sentences = list(observation_sentences(design).values())
    if causes := _causes(design):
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


def _causes(design: Design) -> list[str]:
    """Of incomplete follow-up, those that this design has."""
    staggered = design.accrual and design.accrual.minimum_follow_up < (design.follow_up or 0)
    causes = {
        "dropout": dropout_sentence(design),
        "the time of entry": staggered,
        "missed visits": design.misses_visits,
    }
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
    shares = _by_arm(dropout.control, dropout.treatment, " in each arm")
    return f"{shares} by {moment(dropout.by or design.follow_up, design.follow_up, design.time_unit)}"


def dropout_sentence(design: Design) -> str | None:
    return f"We allow for steady dropout of {shares}." if (shares := _dropout(design)) else None


def _crossover(design: Design) -> str | None:
    if (crossover := design.crossover) is None:
        return None
    shares = {"control": crossover.control, "treated": crossover.treatment}
    parts = [f"{short_percent(share)} of {arm} patients" for arm, share in shares.items() if share]
    when = f"by {duration(crossover.by, design.time_unit)}" if crossover.by else "from the start"
    return f"{listed(parts)} {when}" if parts else None


def crossover_sentence(design: Design) -> str | None:
    if design.crossover is None or (shares := _crossover(design)) is None:
        return None
    return (
        f"We allow for {'steady ' if design.crossover.by else ''}crossover to the other arm’s treatment of {shares}; "
        "they will be analysed as randomised, which dilutes the assumed effects."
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


def _by_arm(control: float, treatment: float, alike: str = "") -> str:
    if control == treatment:
        return short_percent(control) + alike
    return f"{short_percent(treatment)} on treatment and {short_percent(control)} on control"


def _missing_sentence(design: Design) -> str | None:
    shares = [
        f"{in_prose(each.name)} to be missing{' at each visit' if each.earlier_visits else ''} for "
        f"{_by_arm(*each.missing_by_arm)}"
        for each in design.endpoints
        if isinstance(each, VisitEndpoint) and any(each.missing_by_arm)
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


def costs(result: Calculation) -> list[tuple[str, Comparator]]:
    """Each cause of loss that the design has, and the size without that one alone."""
    return [(cause, found) for change, cause in _CAUSES.items() if (found := result.comparator(change))]


def cost_sentence(result: Calculation) -> str | None:
    """Each by itself, since one can hide another. A result stored before release 0.3.0 has only their sum."""
    extras = [(cause, found.extra_patients) for cause, found in costs(result)]
    if not extras and result.complete_follow_up:
        extras = [("incomplete follow-up", result.complete_follow_up.extra_patients)]
    if not extras:
        return None
    parts = [
        f"{counted(abs(extra), 'more patient' if extra > 0 else 'fewer patient')} for {cause}"
        if extra
        else f"no more patients for {cause}"
        for cause, extra in extras
    ]
    each = ", taking each by itself" if len(parts) > 1 else ""
    return f"In all, {what_needs(result)} needs {listed(parts)}{each}."


def missing_bracket_sentence(result: Calculation) -> str | None:
    if (complete := result.comparator("no_missed_visits")) is None:
        return None
    return (
        "The size assumes that a missing value ties the pair, and is not imputed. With no visit missed, "
        f"{what_needs(result)} would need {patients(complete)}; a trial that imputes lies between the two."
    )
