"""The questions about one endpoint, and about one level of comparison."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from forss.design import Endpoint, Ordinal
from forss.pilot.inspection import AT_A_VISIT, DISTRIBUTIONS, key_of
from forss_app.forms.questions import CHECKBOX, INLINE, SELECT, TEXT, YES_OR_NO, Kind, Option, options
from forss_app.forms.units import measured_in
from forss_app.pilot.answers import BLANK, EndpointAnswers
from forss_app.pilot.asking import FileForm
from forss_app.pilot.guessing.headings import Heading
from forss_app.pilot.lookup import describe, holds_dates
from forss_app.report.wording.phrases import capitalised

TYPES = {
    "time_to_event": "Time to event",
    "continuous": "Continuous",
    "binary": "Binary",
    "ordinal": "Ordinal",
    "count": "Count",
}
_COUNTS = {
    "total": "Each patient’s number of events",
    "values": "A time, and some rows are events",
    "all": "A time, and every row is an event",
}
_MARKS = {
    "": "Choose…",
    "events": "1 or Yes marks an event",
    "censoring": "0 or No marks an event, as in CNSR",
    "values": "Other values mark an event",
}
_COMPARE = {
    "": "The number of events",
    "rate": "The rate of events",
    "first_event": "The time of the first event",
    "last_event": "The time of the last, if counts tie",
}
_BETTER = {"time_to_event": ("Later", "Sooner"), "binary": ("Yes", "No"), "count": ("More", "Fewer")}


def better_words(kind: str, better: str) -> str:
    return _BETTER.get(kind, ("Higher", "Lower"))[better != "higher"]


def name_of(endpoint: EndpointAnswers, index: int) -> str:
    return endpoint.name or endpoint.column or f"endpoint {index + 1}"


def ask_endpoint(form: FileForm, endpoint: EndpointAnswers, index: int, time: Kind, planned: Endpoint | None) -> None:
    """A plan leaves only where the endpoint is, and how it is coded."""
    at, name = f"e{index}-", name_of(endpoint, index)
    form.prefix, form.path = at, ("endpoints", index)
    form.place(at + "head", at + "details")
    settled: dict[Any, Any] = {form.path_to("name"): name}
    if planned:
        settled |= {form.path_to("type"): endpoint.type, form.path_to("better"): endpoint.better}
        settled[form.path_to("terminal")] = endpoint.terminal == "yes"
    else:
        form.ask("name", "Name", TEXT, optional=True)
        endpoint.type = form.live("type", "Type", SELECT, options=options(TYPES))
    seen = set(map(key_of, form.data.labels(endpoint.column, endpoint)))
    names = (planned.categories if isinstance(planned, Ordinal) else None) or []
    if is_on_scale := bool(names) and seen <= set(map(key_of, names)):
        settled[form.path_to("levels")] = list(names)
    form.column("column", "Column", if_empty=f"Choose the column that holds {name}", implies=settled)
    form.place(at + "rows", at + "details")
    form.which_file("file", endpoint.column)
    form.rows(endpoint, endpoint.file)
    form.place(at + "details", at + "details")
    if endpoint.type not in AT_A_VISIT:
        _ask_times(form, endpoint, name)
    elif not is_on_scale:
        _ask_categories(form, endpoint, name, planned.category_count if isinstance(planned, Ordinal) else 0)
    if not planned:
        form.group = at + "details"
        _ask_comparison(form, endpoint, name, time)


def _ask_categories(form: FileForm, endpoint: EndpointAnswers, name: str, planned: int) -> None:
    labels = form.data.labels_to_ask(endpoint)
    if labels and endpoint.type == "binary":
        both = ["" if label == BLANK else label for label in labels]
        in_order = replace(SELECT, read=lambda one: sorted(both, key=lambda label: label == one))
        wanted, path = f"Choose which value of {name} counts as 1", form.path_to("levels")
        form.pick("one", "Value that counts as 1, or yes", filter(None, both), "", in_order, path=path, if_empty=wanted)
        return
    given, count = dict(enumerate(endpoint.levels)), max(len(labels), planned) if labels else 0
    # A design may have categories that nobody in the file is in.
    none = "Nobody in the file" if count > len(labels) else ""
    for place in range(count):
        label = {0: "Lowest category", count - 1: "Highest category"}.get(place, f"Category {place + 1}")
        details: dict[str, Any] = {"default": given.get(place, ""), "otherwise": none and f"(category {place + 1})"}
        wanted, path = f"Put the categories of {name} in order", (*form.path_to("levels"), place)
        form.pick(f"levels.{place}", label, labels, none, path=path, if_empty=wanted, **details)


def _ask_times(form: FileForm, endpoint: EndpointAnswers, name: str) -> None:
    data, is_count = form.data, endpoint.type == "count"
    times, counts = data.column(endpoint.column, endpoint), ""
    if is_count:
        each_row = {form.path_to("row_per_event"): endpoint.counts == "all"}
        details: dict[str, Any] = {"options": options(_COUNTS), "default": "total", "path": None, "implies": each_row}
        counts = form.live("counts", "That column holds", SELECT, **details)
    has_dates = holds_dates(times) or (is_count and holds_dates(data.column(endpoint.follow_up_column)))
    if has_dates or endpoint.start_column:
        hint = "Times count from it, usually from randomisation."
        form.column("start_column", "Column of start dates", "None: these are durations", hint=hint)
    if not is_count or counts == "values":
        _ask_status(form, endpoint, name)
    has_gaps = times is not None and not times.present.all()
    if is_count or has_gaps or endpoint.follow_up_column or (len(data.tables) > 1 and not endpoint.conditions):
        hint = "When each patient was last seen, or was censored."
        hint = "The time over which events were counted." if is_count and not has_dates else hint
        form.column("follow_up_column", "Follow-up column", "None", hint=hint)
    if counts == "total":
        form.group = form.prefix + "events"
        others = (each for each in data.names if each != endpoint.column)
        label = "Columns with the time of the first, second and later events"
        form.tick("event_time_columns", label, others, endpoint.event_time_columns, optional=True)


def _ask_status(form: FileForm, endpoint: EndpointAnswers, name: str) -> None:
    is_count = endpoint.type == "count"
    marks = "values" if is_count else endpoint.marks
    status = form.column(
        "status_column",
        "Event column" if is_count else "Event or censoring column",
        "None: an event wherever there is a time" if endpoint.follow_up_column and not is_count else "",
        path=form.path_to("censor_column" if marks == "censoring" else "event_column"),
        hint=describe(form.data.column(endpoint.status_column, endpoint)),
        if_empty=f"Choose the event column of {name}",
    )
    if status and not is_count:
        # The answer only says under which key the column goes.
        wanted, path = f"Say which values mark an event for {name}", ("marks", *form.path)
        form.live("marks", "In that column", SELECT, options=options(_MARKS), path=path, if_empty=wanted)
    if status and marks == "values":
        form.tick(
            "event_values",
            "Values that mark an event",
            form.data.labels(status, endpoint),
            endpoint.event_values,
            hint="Any other value shows only that the patient was observed until then.",
            if_empty=f"Tick the values that mark {name}",
        )


def _ask_comparison(form: FileForm, endpoint: EndpointAnswers, name: str, time: Kind) -> None:
    """All are on the page whatever the type, so that no reply from the server can undo an answer to them."""
    is_time = endpoint.type == "time_to_event"
    if known := next((names for kind, names in DISTRIBUTIONS.items() if kind == endpoint.type), ()):
        choices = options({"": "As the data suggest"} | {each: capitalised(each.replace("_", " ")) for each in known})
        form.ask("distribution", "Distribution to fit", SELECT, options=choices, optional=True)

    def ask(key: str, label: str, kind: Kind, applies: bool, **details: Any) -> None:
        form.ask(key, label, kind, path=form.path_to(key) if applies else None, **details)

    form.group = form.prefix + "comparison"
    sides = [Option(side, better_words(endpoint.type, side)) for side in ("higher", "lower")]
    ask("better", "Which is better", INLINE, True, options=sides, if_empty=f"Choose which values of {name} are better")
    hint, kind = "A difference no larger than this is a tie.", time if is_time else measured_in("")
    ask("threshold", "Threshold", kind, endpoint.type != "binary", hint=hint, optional=True, owner=name)
    hint = "By default, the end of follow-up."
    ask("assessed_at", "Time of the visit", time, endpoint.type in AT_A_VISIT, hint=hint, optional=True, owner=name)
    ask(
        "terminal",
        "Does the event end follow-up?",
        YES_OR_NO,
        is_time,
        options=options({"yes": "Yes", "no": "No"}),
        hint="Death does: nothing is measured or counted after it.",
        optional=not Heading(endpoint.name).is_death,
        if_empty=f"Say whether {name} ends follow-up",
    )


def ask_level(form: FileForm, index: int, endpoints: Sequence[EndpointAnswers], time: Kind) -> None:
    at = f"l{index}-"
    form.prefix, form.path, form.owner = at, ("hierarchy", index), f"Level {index + 1}"
    form.place(at + "level", at + "level")
    names = {str(place): name_of(each, place) for place, each in enumerate(endpoints)}
    choices = options({"": "Choose…"} | {place: f"{int(place) + 1}. {name}" for place, name in names.items()})
    by_name, wanted = replace(SELECT, read=names.__getitem__), "Choose its endpoint, or remove the level"
    place = form.live("endpoint", "Endpoint", by_name, options=choices, if_empty=wanted)
    kind, compare = endpoints[int(place)].type if place else "", ""
    if kind == "count":
        compare = form.ask("compare", "Compare", SELECT, options=options(_COMPARE), optional=True)
    if kind in ("time_to_event", "count"):
        form.ask("within", "Only up to the time", time, optional=True, called="The window")
    if kind not in ("", "binary"):
        value = time if kind == "time_to_event" or compare.endswith("_event") else measured_in("")
        hint = "Compare only whether a value is at or above this." + " Categories count from 1." * (kind == "ordinal")
        form.ask("cut", "Responder cut", value, hint=hint, optional=True)
        form.ask("threshold", "Threshold", value, hint="By default, the endpoint’s.", optional=True)
        form.ask("inclusive", "A difference equal to the threshold decides", CHECKBOX)
