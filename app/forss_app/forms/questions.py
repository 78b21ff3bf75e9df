"""A question is declared once, and that serves to draw it, to read its answer and to fill it from a design."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal, NamedTuple, TypeAlias
from urllib.parse import quote

from forss.problems import Path
from forss_app.forms.numbers import (
    NumberError,
    allocation_text,
    as_text,
    names_text,
    parse_allocation,
    parse_bounds,
    parse_names,
    parse_number,
    parse_numbers,
    parse_probabilities,
    parse_share,
    parse_shares,
    parse_whole,
    percent_text,
)

Control: TypeAlias = Literal[
    "number", "text", "textarea", "select", "cards", "inline", "stacked", "checkbox", "checkboxes"
]
TICKED = "yes"


class Option(NamedTuple):
    value: str
    label: str
    hint: str | None = None


@dataclass(frozen=True)
class Kind:
    """How an answer is entered, read into a design's value, and written back from one."""

    control: Control
    read: Callable[[str], Any] = str
    write: Callable[[Any], str] = str
    is_share: bool = False
    implied: str = ""
    """The unit of a bare number, as it would be typed after it, if that unit can change."""

    def between(self, low: float, high: float) -> "Kind":
        """For an answer that no model will judge."""

        def read(text: str) -> Any:
            if not low <= (value := self.read(text)) <= high:
                raise NumberError(f"must be between {self.write(low)} and {self.write(high)}")
            return value

        return replace(self, read=read)


NUMBER = Kind("number", partial(parse_number, percent=False), as_text)
FRACTION = Kind("number", parse_number, as_text)
SHARE = Kind("number", parse_share, percent_text, is_share=True)
WHOLE = Kind("number", parse_whole)
ALLOCATION = Kind("number", parse_allocation, allocation_text)
FRACTIONS = Kind("text", parse_numbers, lambda values: "; ".join(map(as_text, values)))
NUMBERS = Kind("text", partial(parse_numbers, percent=False), FRACTIONS.write)
SHARES = Kind("text", parse_shares, lambda values: "; ".join(map(percent_text, values)))
PROBABILITIES = Kind("text", parse_probabilities, SHARES.write)
BOUNDS = Kind("text", parse_bounds, lambda bounds: "; ".join("none" if z is None else as_text(z) for z in bounds))
NAMES = Kind("text", parse_names, names_text)
TEXT = Kind("text")
PARAGRAPHS = Kind("textarea")
CHECKBOX = Kind("checkbox", bool, lambda ticked: TICKED if ticked else "")
YES_OR_NO = Kind("inline", lambda answer: answer == "yes", lambda value: "yes" if value else "no")
SELECT = Kind("select")
CARDS = Kind("cards")
INLINE = Kind("inline")
STACKED = Kind("stacked")
_CHECKBOXES = Kind("checkboxes", json.loads, json.dumps)


@dataclass(frozen=True)
class Question:
    name: str
    label: str
    kind: Kind
    answer: str
    group: str
    owner: str = ""
    """What the question is about, where its label alone would not say: the name of an endpoint."""
    path: Path | None = None
    """Where the answer goes in the design. None if it only decides which questions follow."""
    picks: Mapping[str, Sequence[Path]] = field(default_factory=dict)
    """For a choice between forms, the values in a design that show each form to be the one used."""
    implies: Mapping[Path, Any] = field(default_factory=dict)
    """Values of the design that follow from there being an answer."""
    stands_for: Sequence[Path] = ()
    """Parts of the design that are put right here, though the answer does not go into them."""
    sets: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """For a shortcut, the answers that each option gives to other questions. Its own answer is never stored."""
    about: str = ""
    """What its figure belongs to, where the name does not fix that: a level's threshold belongs to an endpoint."""
    otherwise: str = ""
    """The answer that leaving it empty amounts to."""
    hint: str | None = None
    unit: str | None = None
    optional: bool = False
    default: str = ""
    options: Sequence[Option] = ()
    if_empty: str | None = None
    placeholder: str | None = None
    called: str | None = None
    """What an error calls it, where its label would not do."""
    scope: str = ""

    @property
    def id(self) -> str:
        return f"{self.scope}-{quote(self.name)}" if self.scope else self.name

    @property
    def subject(self) -> str:
        """Its label, where that can open a sentence as it stands."""
        if self.called:
            return self.called
        return f"“{self.label}”" if self.label.lower().endswith((" at", " by", "within")) else self.label

    @property
    def is_set(self) -> bool:
        return self.answer.strip() != self.default

    @property
    def text(self) -> str:
        return self.answer if self.answer.strip() else self.otherwise

    @property
    def with_unit(self) -> str:
        """Its answer, written so that a change of unit cannot change its meaning."""
        is_bare = self.kind.implied and self.answer.strip().rstrip(".%")[-1:].isdigit()
        return f"{self.answer.strip()} {self.kind.implied}" if is_bare else self.answer

    @property
    def is_wanting(self) -> bool:
        return not (self.optional or self.answer.strip())

    @property
    def ticked(self) -> list[str]:
        return list(json.loads(self.answer or "[]"))

    @property
    def chosen(self) -> Option:
        return next(option for option in self.options if option.value == self.answer)


@dataclass
class Section:
    """The questions about one part of a design. `group` names the place on the page for those asked next."""

    answers: Mapping[str, str]
    prefix: str = ""
    path: Path = ()
    owner: str = ""
    group: str = ""
    scope: str = ""
    questions: list[Question] = field(default_factory=list)

    def ask(self, key: str, label: str, kind: Kind, **details: Any) -> str:
        """Add a question and give its present answer. `key`, such as `control.mean`, names it and is its path."""
        details.setdefault("path", self.path_to(key))
        details.setdefault("optional", kind.control == "checkbox")
        return self._add(key, label, kind, self._answer(details.get("name") or self._name(key), kind, details), details)

    def _name(self, key: str) -> str:
        return self.prefix + key.replace(".", "-")

    def _answer(self, name: str, kind: Kind, details: Mapping[str, Any]) -> str:
        """A choice that is no longer on offer gives way to the default."""
        default: str = details.get("default", "")
        answer = self.answers.get(name, default)
        return answer if "options" not in details or answer in [each.value for each in details["options"]] else default

    def _add(self, key: str, label: str, kind: Kind, answer: str, details: Mapping[str, Any]) -> str:
        place = {"name": self._name(key), "group": self.group, "owner": self.owner, "scope": self.scope}
        self.questions.append(Question(label=label, kind=kind, answer=answer, **{**place, **details}))
        return answer

    def offer(self, key: str, label: str, kind: Kind, answer: str, **details: Any) -> None:
        """Add a shortcut to other questions. `answer` is the option that their present answers amount to."""
        self._add(key, label, kind, answer, details | {"optional": True})

    def ask_form(self, key: str, label: str, forms: Mapping[str, str], default: str | None = None) -> str:
        """Ask in which of several forms a value will be given. `forms` maps the key of each to its label.

        A form of several values joins their keys with `+`. Where one form extends another, it comes after it.
        """
        options = [Option(*form) for form in forms.items()]
        picks = {form: [self.path_to(part) for part in form.split("+")] for form in forms}
        return self.ask(
            key, label, SELECT, path=None, options=options, default=default or options[0].value, picks=picks
        )

    def ask_choice(self, key: str, label: str, labels: Mapping[str, str], unstated: str, **details: Any) -> str:
        """A new design always makes this choice. One that was opened without it may go on so, and keep its findings."""
        labels = {**labels, "": unstated} if self.answers.get(self._name(key)) == "" else labels
        details.setdefault("default", next(iter(labels)))
        return self.ask(key, label, details.pop("kind", SELECT), options=options(labels), optional=True, **details)

    def ask_several(self, key: str, label: str, ticked: Sequence[str], **details: Any) -> list[str]:
        """Add a box for each of the `options`, and give those of the `ticked` values that are among them."""
        chosen = [option.value for option in details["options"] if option.value in ticked]
        details.setdefault("path", self.path_to(key))
        self._add(key, label, _CHECKBOXES, json.dumps(chosen) if chosen else "", details)
        return chosen

    def __getitem__(self, name: str) -> Question:
        return {question.name: question for question in self.questions}[name]

    @property
    def last(self) -> Question:
        return self.questions[-1]

    def path_to(self, key: str) -> Path:
        return (*self.path, *key.split("."))

    def in_group(self, group: str) -> list[Question]:
        return [question for question in self.questions if question.group == group]


@dataclass(frozen=True)
class Row:
    number: int
    title: str
    cells: Sequence[Question | None]
    """One under each heading, or None where it does not apply."""
    followed_by: Question | None = None
    """A choice made elsewhere that adds a row after this one, as a tie-break adds a level."""


@dataclass(frozen=True)
class Table:
    """The same questions about each of several things, such as strata. `name` is its key in the draft's rows."""

    name: str
    headings: Sequence[str]
    rows: Sequence[Row]
    most_rows: int

    @property
    def questions(self) -> list[Question]:
        return [cell for row in self.rows for cell in row.cells if cell]


def questions_in(sections: Iterable[Section]) -> list[Question]:
    return [question for section in sections for question in section.questions]


def options(labels: Mapping[str, str]) -> list[Option]:
    return [Option(*pair) for pair in labels.items()]


def question_for(path: Path, questions: Iterable[Question]) -> Question | None:
    """The question that gives this part of a design, or else the first of those that come nearest to it."""

    def nearness(question: Question) -> tuple[int, bool, bool]:
        picked = [paths[0] for paths in question.picks.values()]
        places = [question.path or (), *picked, *question.implies, *question.stands_for]
        return max((_shared_steps(place, path), place == path, place == question.path) for place in places)

    nearest = max(questions, key=nearness, default=None)
    return nearest if nearest and nearness(nearest)[0] else None


def _shared_steps(one: Path, other: Path) -> int:
    pairs = list(zip(one, other, strict=False))
    return next((count for count, (step, other_step) in enumerate(pairs) if step != other_step), len(pairs))
