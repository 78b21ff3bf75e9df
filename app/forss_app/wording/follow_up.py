"""How long patients are followed, what goes unobserved, and what that costs."""

from forss.design import Count, Design, Endpoint, TimeToEvent, VisitEndpoint
from forss.result import Calculation
from forss_app.wording.answer import patients
from forss_app.wording.numbers import counted, duration, short_percent
from forss_app.wording.phrases import listed, quoted


def follow_up_sentences(design: Design) -> list[str]:
    sentences = _observation(design)
    for endpoint in design.endpoints:
        sentences += _endpoint_observation(design, endpoint)
    visits = any(isinstance(endpoint, VisitEndpoint) for endpoint in design.endpoints)
    if visits and design.observation_varies:
        sentences.append("A value is missing if observation ends before its visit.")
    if visits and (design.observation_varies or design.misses_visits):
        sentences.append("A pair with a missing value ties on that endpoint.")
    if design.loses_patients or design.misses_visits:
        causes = {"entry": design.accrual, "dropout": design.dropout, "missed visits": design.misses_visits}
        sentences.append(
            f"The outcomes are assumed to be independent of {listed(cause for cause in causes if causes[cause])}."
        )
    if design.observation_varies:
        sentences.append(
            "Under censoring the win measures depend on the pattern of follow-up, so the effect stated here holds for "
            "this pattern only."
        )
    return sentences


def _observation(design: Design) -> list[str]:
    if design.follow_up is None:
        return []
    horizon = duration(design.follow_up, design.time_unit)
    sentences = [f"Patients are followed for {'up to ' if design.observation_varies else ''}{horizon}."]
    if accrual := design.accrual:
        sentences.append(
            f"They enter uniformly over {duration(accrual.duration, design.time_unit)}, and the study ends "
            f"{duration(accrual.minimum_follow_up, design.time_unit)} after the last has entered."
        )
    if dropout := design.dropout:
        treatment, control = short_percent(dropout.treatment), short_percent(dropout.control)
        shares = (
            f"{control} in each arm" if treatment == control else f"{treatment} on treatment and {control} on control"
        )
        sentences.append(f"Dropout, at a constant rate, reaches {shares} by {horizon}.")
    return sentences


def _endpoint_observation(design: Design, endpoint: Endpoint) -> list[str]:
    name = quoted(endpoint.name)
    if isinstance(endpoint, TimeToEvent):
        return [f"Nothing further is observed after the event in {name}."] if endpoint.terminal else []
    if isinstance(endpoint, Count):
        shared_time = f"On {name}, a pair is compared over the time for which both patients were observed."
        return [shared_time] if design.observation_varies else []
    facts = []
    if endpoint.assessed_at is not None:
        facts.append(f"is assessed at {duration(endpoint.assessed_at, design.time_unit)}")
    if endpoint.missing:
        facts.append(f"is missing for {short_percent(endpoint.missing)} of the patients still followed")
    return [f"The endpoint {name} {listed(facts)}."] if facts else []


def follow_up_cost_sentence(result: Calculation) -> str | None:
    if (complete := result.complete_follow_up) is None:
        return None
    without = f"with complete follow-up the trial would need {patients(complete)}"
    if complete.extra_patients > 0:
        return f"Incomplete follow-up costs {counted(complete.extra_patients, 'more patient')} in all: {without}."
    return f"Incomplete follow-up costs no extra patients here: {without}."
