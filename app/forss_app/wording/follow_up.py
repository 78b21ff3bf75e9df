"""How long patients are followed, what goes unobserved, and what that costs."""

from forss.design import Count, Design, Endpoint, TimeToEvent, VisitEndpoint
from forss.result import Calculation
from forss_app.wording.answer import patients
from forss_app.wording.endpoints import visit_facts
from forss_app.wording.numbers import counted, duration, short_percent
from forss_app.wording.phrases import listed, present, quoted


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
        causes = {
            "the time of entry": design.accrual,
            "dropout": dropout_sentence(design),
            "missed visits": design.misses_visits,
        }
        sentences.append(
            f"The outcomes are assumed to be independent of {listed(cause for cause in causes if causes[cause])}."
        )
    if not dropout_sentence(design):
        nor_visits = " or missed visits" if visits and not design.misses_visits else ""
        sentences.append(f"No allowance is made for dropout{nor_visits}.")
    if design.observation_varies:
        sentences.append(
            "Under censoring the win measures depend on the pattern of follow-up, so the effect stated here holds for "
            "this pattern only."
        )
    elif any(isinstance(endpoint, TimeToEvent) for endpoint in design.endpoints):
        sentences.append("The win measures depend on the length of follow-up.")
    return sentences


def _observation(design: Design) -> list[str]:
    if design.follow_up is None:
        return []
    horizon = duration(design.follow_up, design.time_unit)
    length = f"Patients are followed for {'up to ' if design.observation_varies else ''}{horizon}."
    return present([length, accrual_sentence(design), dropout_sentence(design)])


def accrual_sentence(design: Design) -> str | None:
    if (accrual := design.accrual) is None:
        return None
    entry = f"uniformly over {duration(accrual.duration, design.time_unit)}" if accrual.duration else "all at once"
    end = f"{duration(accrual.minimum_follow_up, design.time_unit)} after" if accrual.minimum_follow_up else "when"
    return f"Patients enter {entry}, and the study ends {end} the last has entered."


def dropout_sentence(design: Design) -> str | None:
    if (dropout := design.dropout) is None or design.follow_up is None or not dropout.treatment + dropout.control:
        return None
    treatment, control = short_percent(dropout.treatment), short_percent(dropout.control)
    shares = f"{control} in each arm" if treatment == control else f"{treatment} on treatment and {control} on control"
    return f"Dropout, at a constant rate, reaches {shares} by {duration(design.follow_up, design.time_unit)}."


def _endpoint_observation(design: Design, endpoint: Endpoint) -> list[str]:
    name = quoted(endpoint.name)
    if isinstance(endpoint, TimeToEvent):
        return [f"Nothing further is observed after the event in {name}."] if endpoint.terminal else []
    if isinstance(endpoint, Count):
        shared_time = f"On {name}, a pair is compared over the time for which both patients were observed."
        return [shared_time] if design.observation_varies else []
    facts = visit_facts(endpoint, design.time_unit)
    return [f"The endpoint {name} is {listed(facts)}."] if facts else []


def follow_up_cost_sentence(result: Calculation) -> str | None:
    if (complete := result.complete_follow_up) is None:
        return None
    without = f"with no dropout, staggered entry or missed visits, the target would need {patients(complete)}"
    if complete.extra_patients > 0:
        extra = counted(complete.extra_patients, "more patient")
        rise = short_percent(complete.extra_patients / (complete.n_treatment + complete.n_control), 2)
        return f"Incomplete follow-up costs about {extra} in all ({rise}): {without}."
    return f"Incomplete follow-up costs no extra patients here: {without}."
