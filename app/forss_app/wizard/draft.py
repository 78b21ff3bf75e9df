"""A design in the making: every answer as it was typed, right or wrong, packed small enough for an address."""

import base64
import re
import secrets
import zlib
from collections.abc import Mapping
from typing import Annotated, Literal, NamedTuple, Self, TypeAlias, get_args

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from forss.design import Dependence, Reestimation, Scenario
from forss.limits import MAX_ENDPOINTS, MAX_SCENARIOS
from forss_app.forms.questions import TICKED
from forss_app.forms.units import time_unit_of

Step: TypeAlias = Literal["margins", "dependence", "tuning", "review"]
STEPS: tuple[Step, ...] = get_args(Step)


def _distinct(keys: list[object]) -> list[object]:
    if len(set(keys)) < len(keys):
        raise ValueError
    return keys


_Key = Annotated[str, Field(pattern=r"^e[0-9]{1,6}$")]
_MOST_UNPACKED_BYTES = 4_000_000
# As much work as all else in a page.
_SCENARIOS_A_DESIGN = 12
MOST_ROWS = 100
_Rows = Annotated[
    list[Annotated[int, Field(ge=1, le=1_000_000)]], Field(max_length=MOST_ROWS), AfterValidator(_distinct)
]
_Endpoints = Annotated[list[_Key], Field(min_length=1, max_length=MAX_ENDPOINTS), AfterValidator(_distinct)]
MOST_EDITS, MOST_LISTED = 3, 30
LEVELS, STRATA, COVARIATES = "levels", "strata", "covariates"


class DamagedDraftError(ValueError):
    """A token that was cut short or altered."""


class Scale(NamedTuple):
    """What the sign of an endpoint's correlations refers to."""

    type: str
    better: str


class Kept(BaseModel):
    """The parts of an opened design that no question can express."""

    model_config = ConfigDict(frozen=True)

    endpoint_names: dict[_Key, str] = Field({}, description="The hierarchy that the scenarios were written for.")
    scales: dict[_Key, Scale] = Field({}, description="The directions that the scenarios were written for.")
    time_unit: str | None = Field(None, description="The unit that the scenarios were written in.")
    scenarios: list[Scenario] = Field([], max_length=MAX_SCENARIOS)
    lone_dependence: Dependence | None = Field(None, description="The copula of a design with one endpoint.")
    reestimation: Reestimation | None = None
    cautions: list[str] = []


class Lost(NamedTuple):
    """A figure that an edit took out of the design."""

    about: str
    text: str
    owner: str
    words: str


class Edit(BaseModel):
    """What an edit did beyond what was asked, and how things stood before it."""

    model_config = ConfigDict(frozen=True)

    lost: list[Lost] = Field(max_length=MOST_LISTED)
    unlisted: int
    answers: dict[str, str | None]
    layout: tuple[_Endpoints, dict[str, _Rows]] | None
    bare: dict[str, str] = Field(description="The times and rates that have had their unit written in.")
    unit: str | None
    turned: list[str] = Field(description="The endpoints whose correlations changed sign with their direction.")


class _Copy(BaseModel):
    origin: str | None = Field(None, max_length=300, description="A one-way reference to the run that was copied.")


class Draft(_Copy):
    """An endpoint keeps its key wherever it moves, so that answers about it and its pairs move with it."""

    model_config = ConfigDict(frozen=True)

    id: str = Field(pattern=r"^[0-9a-f]{8}$")
    edition: Literal[1, 2, 3] = Field(1, description="Which set of questions the answers were given to.")
    endpoints: _Endpoints = ["e1"]
    answers: dict[str, str] = {}
    rows: dict[str, _Rows] = Field({}, description="The rows of each table, such as the strata, in order.")
    scales: dict[_Key, Scale] = Field({}, description="What the signs of the pairs' answers refer to.")
    kept: Kept = Kept()
    edits: list[Edit] = Field([], max_length=MOST_EDITS, description="Those that can still be undone, in order.")

    @classmethod
    def blank(cls) -> Self:
        return cls(id=secrets.token_hex(4), edition=3)

    @classmethod
    def from_token(cls, token: str) -> Self:
        try:
            draft = cls.model_validate_json(_unpacked(token))
        except ValueError as error:
            raise DamagedDraftError from error
        draft = draft._from_first_edition() if draft.edition == 1 else draft
        return draft._from_second_edition() if draft.edition == 2 else draft

    def _from_first_edition(self) -> Self:
        """A draft of FORSS 0.1.0, with answers for what it left to defaults that have since changed."""
        answers = {"trial-test": "null_variance", **self.answers}
        for key in self.endpoints:
            terminal = f"{key}-time_to_event-terminal"
            answers[terminal] = "yes" if answers.get(terminal, "").strip() else "no"
            if answers.pop(f"{key}-count-distribution", "") != "negative_binomial":
                answers.pop(f"{key}-count-control-dispersion", None)
                answers.pop(f"{key}-count-treatment-dispersion", None)
        return self.model_copy(update={"edition": 2, "answers": answers, "scales": self.present_scales})

    def _from_second_edition(self) -> Self:
        """A draft of FORSS 0.2.0, which had none of the choices that a new design now makes."""
        answers = {f"{key}-figures": "" for key in self.endpoints} | {"trial-small_sample": ""}
        if self.answers.get("trial-test") == "finkelstein_schoenfeld":
            answers["strata-stratification"] = "mantel_haenszel"
        return self.model_copy(update={"edition": 3, "answers": answers | self.answers}).with_margin_meant()

    def token(self) -> str:
        packed = zlib.compress(self.model_dump_json(exclude_unset=True).encode(), 9)
        return base64.urlsafe_b64encode(packed).decode().rstrip("=")

    def endpoint_name(self, key: str) -> str:
        fallback = f"Endpoint {self.endpoints.index(key) + 1}" if key in self.endpoints else "The endpoint"
        return " ".join(self.answers.get(f"{key}-name", "").split())[:200] or fallback

    @property
    def present_scales(self) -> dict[str, Scale]:
        """Of the endpoints whose type and direction are both answered."""
        types = {key: self.answers.get(f"{key}-type", "") for key in self.endpoints}
        scales = {key: Scale(type_, self.answers.get(f"{key}-{type_}-better", "")) for key, type_ in types.items()}
        return {key: scale for key, scale in scales.items() if scale.better in ("higher", "lower")}

    @property
    def implied_time_unit(self) -> str:
        """That of a follow-up typed as `2 years`."""
        return time_unit_of(self.answers.get("follow_up", ""))

    @property
    def time_unit(self) -> str | None:
        return self.answers.get("time_unit", "").strip() or self.implied_time_unit or None

    @property
    def title(self) -> str:
        return self.answers.get("title", "").strip()[:200] or ", ".join(map(self.endpoint_name, self.endpoints))

    @property
    def margin_meant(self) -> str:
        """The name of the box that confirms an unusual margin. Another margin has another box."""
        margin = self.answers.get("trial-measure", "win_ratio"), self.answers.get("trial-margin", "").strip()
        return f"trial-meant-{zlib.crc32(ascii(margin).encode()):x}"

    def with_margin_meant(self) -> Self:
        """For a margin that was not typed here, but came in a file or an earlier release's link."""
        return self.answered({self.margin_meant: TICKED}) if self.answers.get("trial-margin") else self

    def with_edits_seen(self) -> Self:
        return self.model_copy(update={"edits": []})

    def forked(self) -> Self:
        return self.model_copy(update={"id": self.blank().id})

    def answered(self, answers: Mapping[str, str]) -> Self:
        return self.model_copy(update={"answers": {**self.answers, **answers}})

    def with_new_endpoint(self) -> Self:
        if len(self.endpoints) == MAX_ENDPOINTS:
            return self
        taken = {*self.endpoints, *self.kept.endpoint_names}
        key = next(key for number in range(1, len(taken) + 2) if (key := f"e{number}") not in taken)
        answers = {name: text for name, text in self.answers.items() if key not in name.split("-")}
        rows = {table: rows for table, rows in self.rows.items() if key not in table.split("-")}
        scales = {other: scale for other, scale in self.scales.items() if other != key}
        draft = self.model_copy(
            update={"endpoints": [*self.endpoints, key], "answers": answers, "rows": rows, "scales": scales}
        )
        if LEVELS not in rows:
            return draft
        others = [row for row in rows[LEVELS] if answers.get(f"{LEVELS}-{row}-endpoint") != key]
        return draft.with_rows(LEVELS, others).with_new_row(LEVELS, {"endpoint": key})

    def with_endpoint_moved(self, key: str, by: int) -> Self:
        others = [other for other in self.endpoints if other != key]
        others.insert(max(self.endpoints.index(key) + by, 0), key)
        return self.model_copy(update={"endpoints": others})

    def without_endpoint(self, key: str) -> Self:
        """Its answers stay until its key is used again, so that it can be put back."""
        others = [other for other in self.endpoints if other != key]
        return self.model_copy(update={"endpoints": others}) if others else self

    def with_rows(self, table: str, rows: list[int] | None) -> Self:
        others = {name: rows for name, rows in self.rows.items() if name != table}
        return self.model_copy(update={"rows": others if rows is None else others | {table: rows}})

    def with_new_row(self, table: str, answers: Mapping[str, str] | None = None) -> Self:
        """Like an endpoint, a row keeps its number wherever it moves."""
        rows = self.rows.get(table, [])
        if len(rows) == MOST_ROWS:
            return self
        row = next(number for number in range(1, MOST_ROWS + 1) if number not in rows)
        prefix = f"{table}-{row}-"
        others = {name: text for name, text in self.answers.items() if not name.startswith(prefix)}
        own = {prefix + name: text for name, text in (answers or {}).items()}
        return self.with_rows(table, [*rows, row]).model_copy(update={"answers": others | own})


def _unpacked(token: str) -> bytes:
    unpacker = zlib.decompressobj()
    try:
        text = unpacker.decompress(base64.urlsafe_b64decode(token + "=="), _MOST_UNPACKED_BYTES)
    except zlib.error as error:
        raise ValueError from error
    if not unpacker.eof:
        raise ValueError
    return text


def origin_in(token: str) -> str | None:
    """A draft's `origin`, without the work of reading the rest."""
    try:
        return _Copy.model_validate_json(_unpacked(token)).origin
    except ValueError:
        return None


def size_of(token: str, typed: Mapping[str, str] | None = None) -> int:
    """A measure of the work of reading a draft, without reading it. Each scenario is judged as a design of its own."""
    try:
        text = _unpacked(token).decode()
    except ValueError:
        return 0
    lists = [answer for name, answer in (typed or {}).items() if name.startswith("sensitivity-")]
    lists = max(lists, re.findall(r'"sensitivity-\w+":"([^"]*)', text), key=lambda answers: len("".join(answers)))
    scenarios = len(re.findall(r"[\d.]+", " ".join(lists)))
    return max(len(text), sum(map(len, (typed or {}).values()))) * (1 + scenarios // _SCENARIOS_A_DESIGN)
