"""What a column's heading says that it holds."""

import re
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property

from forss.pilot.inspection import is_identifier, name_key, words_in

_UNIT = r"(?:day|week|month|year)s?"
# Each is a pattern for one whole word.
_TIME = re.compile(rf"{_UNIT}|yrs?|(fu|surv)?time|tte?|aval|follow(up)?|fu|duration")
_DATE = re.compile(r"date|dat|dt")
_STATUS = re.compile(r"status|event|cnsr|cens\w*|flag|ind|indicator|yn")
_START = re.compile(r"rand\w*|start\w*|enrol\w*|ent(ry|ered)|index|baseline|trtsdt|inclusion")
_LAST_SEEN = re.compile(r"last|lst\w*|follow(up)?|fu|contact|censor\w*|end|eosdt|seen|known")
_FILLER = re.compile(r"to|of|the|at|in|on|until|from|since|any|first|all|cause|up|overall|n|num|number|count|total|hf")
_COUNT = re.compile(r"count|n|num|number|total|(re)?(hosp|admis)\w*|episodes?|events|exacerbations?|seizures?|\w+ses")
_SCALE = re.compile(
    r"stage|class|grade|severity|scale|nyha|mrs|rankin|response|responder|outcome|score|change|chg|kccq|walk|door|cured?"
)
_DAYS_AS_A_VALUE = re.compile(r"free|stay|los|home|out")
_OTHER_EVENT = re.compile(r"progress\w*|hospital|relaps\w*|recur\w*|stroke|infarct\w*|mi|mace|[pder]fs|exacerb\w*")
_SYNONYMS = {
    "death": re.compile(r"deaths?|died|dead|deceased|mortal\w*|surv|survival|survtime|dth\w*|os"),
    "hospital": re.compile(r"(re)?(hosp|admis|admit)\w*|hfh"),
}
_COMPOSITE = re.compile(r"(?i)free|\bor\b|_or_|\band\b|/|\+")
_BASELINE_WORD = re.compile(
    r"age|sex|gender|male|female|race|ethnic\w*|country|region|bmi|height|smok\w*|diabet\w*|hypertens\w*|base(line)?|bl"
    r"|prior|previous|history|hx|birth|dob|screening|strat(um|a)|site|cent(re|er)|initials|notes?|comments?"
)
_NO_OUTCOME = re.compile(
    r"(site|cent(re|er)|study)(id)?|column\d+|redcap.*|.+(complete|timestamp)"
    # In an ADaM file of subjects.
    r"|(act)?arm(cd)?|trt\d*[pa]n?|(site|age|race|region)(gr)?\d*[nu]?|(saf|itt|eff|fas|rand|pprot)fl"
)
_VISIT = re.compile(rf"\b(?:{_UNIT} [0-9]+|[0-9]+ {_UNIT})\b")


@dataclass(frozen=True)
class Heading:
    text: str

    @cached_property
    def words(self) -> list[str]:
        return words_in(self.text)

    def _has(self, pattern: re.Pattern[str]) -> bool:
        return any(map(pattern.fullmatch, self.words))

    @cached_property
    def subject(self) -> set[str]:
        """What it is about, without the words for how that is recorded. Empty for such as "time" or "status"."""
        forms = (_TIME, _DATE, _STATUS, _LAST_SEEN, _FILLER)
        words = (word for word in self.words if not word.isdecimal() and not any(f.fullmatch(word) for f in forms))
        return {next((name for name, form in _SYNONYMS.items() if form.fullmatch(word)), word) for word in words}

    def shares_subject(self, other: "Heading") -> bool:
        """By their stems, as in recurrence and recurred."""
        return any(mine[:5] == theirs[:5] for mine in self.subject for theirs in other.subject)

    def likeness(self, other: "Heading") -> float:
        """Over 1 for two names of one thing, and near it for two spellings of one name."""
        return self.shares_subject(other) + SequenceMatcher(None, name_key(self.text), name_key(other.text)).ratio()

    @property
    def is_death(self) -> bool:
        is_alone = not _COMPOSITE.search(self.text) and not any(map(_OTHER_EVENT.fullmatch, self.subject))
        return "death" in self.subject and is_alone

    @property
    def is_event(self) -> bool:
        return "death" in self.subject or any(map(_OTHER_EVENT.fullmatch, self.subject))

    @property
    def is_outcome(self) -> bool:
        return self.is_event or self._has(_SCALE) or self.is_count or bool(_VISIT.search(" ".join(self.words)))

    @property
    def is_no_outcome(self) -> bool:
        """An identifier, something known at baseline, or a database's own book-keeping."""
        is_baseline = self._has(_BASELINE_WORD) and not {"change", "chg"} & set(self.words)
        return is_baseline or is_identifier(self.text) or bool(_NO_OUTCOME.fullmatch(name_key(self.text)))

    @property
    def is_time(self) -> bool:
        """Not such as "KCCQ month 6", which says when something else was measured, or "ventilator-free days"."""
        words = _VISIT.sub("", " ".join(self.words)).split()
        is_survival = bool({"os", "pfs", "dfs", "rfs", "efs", "surv", "survival"} & set(words))
        return is_survival or (any(map(_TIME.fullmatch, words)) and not self._has(_DAYS_AS_A_VALUE))

    @property
    def unit(self) -> str:
        return next((word.removesuffix("s") + "s" for word in self.words if re.fullmatch(_UNIT, word)), "")

    @property
    def is_date(self) -> bool:
        return self._has(_DATE)

    @property
    def is_status(self) -> bool:
        return self._has(_STATUS)

    @property
    def is_start(self) -> bool:
        return self._has(_START) and not self.is_event

    @property
    def is_last_seen(self) -> bool:
        return self._has(_LAST_SEEN) and not self.is_event

    @property
    def is_count(self) -> bool:
        return self._has(_COUNT)
