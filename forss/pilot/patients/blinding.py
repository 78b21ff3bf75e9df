"""The one rule for whether a column looks like the allocation: to guess the arm, and to keep blinded data blind."""

import re

from forss.pilot.errors import PilotError, listed, quoted
from forss.pilot.tables.cells import is_words, key_of, name_key, words_in, yes_or_no
from forss.pilot.tables.column import FileColumn
from forss.pilot.tables.table import DataTable

MAX_ARMS = 8
# ADaM's, with the planned arm before the one received.
_STANDARD = ["trt01p", "trtp", "arm", "trt01a", "trta", "actarm"]
_ARM_NAME = re.compile(
    r"(act|actual|planned|assigned|study|trial|rand|randomi[sz]ed)?"
    r"(arm|trt|treat|treated|treatment|tx|rx|group|grp|alloc|allocation|intervention|randomi[sz]ation)"
    r"(arm|group|grp|cd|code|assigned|[0-9]*[pa]?n?)"
)
# A heading names the arm with a plain word unless another points elsewhere; with a loose one, only if none says more.
_PLAIN = re.compile(r"arms?|trt|alloc(ated|ation)?|assign(ed|ment)|rand(om(i[sz](ed|ation))?)?|placebo")
_LOOSE = re.compile(r"treat(ed|ment)?|tx|rx|group|grp|intervention|drug|regimen|therapy|condition|active")
_NEUTRAL = re.compile(
    r".{1,2}|[0-9]+|study|trial|planned|actual|received|given|code|name|label|type|blind(ed)?|control"
)
_ELSEWHERE = re.compile(
    r"dates?|dt|time|days?|weeks?|months?|years?|age|sex|duration|prior|previous|end(ed)?|stop(ped)?|discont.*|complet.*"
    r"|reason|strat.*|related|emergent|site|cent(re|er)|pain|swelling|weakness|motor|left|right|bp|id|number|block"
)
_CONTROL = re.compile(r".*\b(placebo|sham|usual care|standard (of )?care)\b.*|pbo")
_ARM_VALUE = re.compile(
    r"(arm|treatment) \w|(control|active|treatment|treated|intervention|experimental|drug)( arm| group)?"
)


def arm_columns(table: DataTable) -> list[FileColumn]:
    """Those with a few values that have an arm's heading or an arm's labels, the likeliest first."""
    found = []
    for index, name in enumerate(table.names):
        leading = table.leading.at(index)
        if len(leading.values) > MAX_ARMS:
            continue
        by_name = _names_an_arm(name)
        if not (by_name or any(is_words(leading.label(value)) for value in leading.values)):
            continue
        column = table.at(index)
        labels = {key_of(column.label(value)) for value in column.values[: 10 * MAX_ARMS]}
        # Whether a patient was randomised at all is no arm.
        is_flag = (
            all(word.startswith("rand") for word in words_in(name))
            and labels & {"y", "yes"}
            and all(yes_or_no(label) is not None for label in labels)
        )
        by_labels = any(map(_CONTROL.fullmatch, labels)) or all(map(_ARM_VALUE.fullmatch, labels))
        if 2 <= len(labels) <= MAX_ARMS and (by_labels or (by_name and not is_flag)):
            standard = _STANDARD.index(key) if (key := name_key(name)) in _STANDARD else len(_STANDARD)
            found.append(((standard, not (by_name and by_labels), not by_labels, index), column))
    return [column for _, column in sorted(found, key=lambda each: each[0])]


def _names_an_arm(name: str) -> bool:
    words = words_in(name)
    if _ARM_NAME.fullmatch(name_key(name)):
        return True
    if any(map(_ELSEWHERE.fullmatch, words)):
        return False
    telling = [word for word in words if _LOOSE.fullmatch(word) or not _NEUTRAL.fullmatch(word)]
    return any(map(_PLAIN.fullmatch, words)) or (bool(telling) and all(map(_LOOSE.fullmatch, telling)))


def arm_column(table: DataTable) -> FileColumn | None:
    return next(iter(arm_columns(table)), None)


def unblinding(table: DataTable) -> str | None:
    """What shows the arms, as the rest of a sentence about the file."""
    # REDCap's arm is read from another column, which is the one that the user would have to change.
    names = ["redcap_event_name" if each.name == "redcap_arm" else each.name for each in arm_columns(table)]
    which = f"{table.called} " if table.title else ""
    what = "columns {} that look" if len(names) > 1 else "a column {} that looks"
    return f"{which}has {what.format(listed(map(quoted, names)))} like the arm" if names else None


def require_blinded(table: DataTable) -> None:
    if fault := unblinding(table):
        message = f"{fault}, but a blinded re-estimation takes pooled data only."
        raise PilotError(message, advice="Remove it, or rename it if it is something else", code="unblinded")
