"""The kinds of question that the mapping form asks of a file: a column, one of its values, or some of its rows."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from forss_app.forms.form import Form
from forss_app.forms.questions import SELECT, TEXT, Kind, Option
from forss_app.pilot.answers import Answers, RowChoices
from forss_app.pilot.lookup import Lookup, describe

# The part of the page that shows what the answers so far give.
READINGS = "understood"


class FileForm(Form):
    """`refreshes` has, for each answer that changes how the files are read, the part of the page to fetch again."""

    def __init__(self, answers: Answers, data: Lookup) -> None:
        super().__init__({name: text for name, text in answers.as_fields() if text})
        self.data = data
        self.refreshes: dict[str, str] = {}
        self.part = READINGS

    def place(self, group: str, part: str = READINGS) -> None:
        """Where the next questions go, and the part of the page that their answers change."""
        self.group, self.part = group, part

    def live(self, key: str, label: str, kind: Kind, part: str | None = None, **details: Any) -> str:
        answer = self.ask(key, label, kind, **details)
        self.refreshes[self.last.name] = part or self.part
        return answer

    def pick(
        self, key: str, label: str, values: Iterable[str], none: str = "", kind: Kind = SELECT, **details: Any
    ) -> str:
        """With `none`, the words for choosing none of them, it need not be answered."""
        choices = [Option("", none or "Choose…"), *(Option(value, value) for value in values)]
        return self.live(key, label, kind, options=choices, optional=bool(none), **details)

    def column(self, key: str, label: str, none: str = "", **details: Any) -> str:
        return self.pick(key, label, self.data.names, none, **details)

    def tick(self, key: str, label: str, values: Iterable[str], ticked: Sequence[str], **details: Any) -> list[str]:
        chosen = self.ask_several(key, label, ticked, options=[Option(value, value) for value in values], **details)
        self.refreshes[self.last.name] = READINGS
        return chosen

    def which_file(self, key: str, column: str, **details: Any) -> None:
        if len(files := self.data.files_with(column)) > 1:
            self.pick(key, "From the file", files, "Whichever has it", **details)

    def stratum(self, column: str, none: str) -> str:
        self.place("strata", "strata")
        details: dict[str, Any] = {"hint": describe(self.data.column(column)), "if_empty": "Choose the stratum column"}
        column = self.column("stratum.column", "Stratum column", none, name="stratum_column", **details)
        self.which_file("stratum.file", column, name="stratum_file")
        return column

    def rows(self, choices: RowChoices, file: str = "") -> None:
        """The conditions so far, and room for one more."""
        path, previous = self.path_to("where"), None
        # A value stays in the form when its column is changed.
        kept = [(name, value) for name, value in choices.conditions if name in self.data.names]
        offered = [self.data.choices(name, file) for name, _ in kept]
        choices.where_columns = [name for name, _ in kept]
        choices.where_values = [v if v in (each or [v]) else "" for (_, v), each in zip(kept, offered, strict=True)]
        for place, (name, value) in enumerate([*choices.conditions, ("", "")]):
            words = "Only rows where" if previous is None else "Or where" if name == previous else "And where"
            self.column(f"where_columns.{place}", words, "No condition", default=name, path=None, stands_for=[path])
            if previous := name:
                key, label = f"where_values.{place}", f"{name} is"
                wanted = f"Choose the value of “{name}” in the rows to use"
                details: dict[str, Any] = {"default": value, "path": path, "if_empty": wanted}
                kind = replace(SELECT if offered[place] else TEXT, read=lambda _: choices.where)
                if offered[place]:
                    self.pick(key, label, offered[place], kind=kind, **details)
                else:
                    self.live(key, label, kind, **details)
