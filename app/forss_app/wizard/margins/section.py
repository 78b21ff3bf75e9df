"""What is asked about an endpoint of any type."""

from typing import Any

from forss_app.forms.questions import INLINE, PARAGRAPHS, SELECT, SHARE, TEXT, options
from forss_app.wizard.draft import LEVELS, Draft
from forss_app.wizard.figures import AS_CONTROL, PARTS, Figure, FigureSection, figures_of

SOURCE_GIVES = "What does your source give?"
_READINGS = {"observed": "As a paper prints them", "underlying": "As if nobody died"}


class EndpointSection(FigureSection):
    def __init__(self, draft: Draft, key: str, types: dict[str, str]) -> None:
        path = "endpoints", draft.endpoints.index(key)
        super().__init__(draft.answers, f"{key}-", path, draft.endpoint_name(key), "what")
        self.draft, self.key = draft, key
        name = self.ask("name", "Name", TEXT, hint="As the protocol will call it.")
        self.name = name if name.strip() else self.owner
        choices = options({"": "Choose a type"} | types)
        self.type = self.ask("type", "Type", SELECT, options=choices, if_empty="Choose the type of endpoint")
        self.figures = figures_of(draft, key, self.type) if self.type else {}
        self.better = self.tie_break = ""
        self.is_terminal = False

    @property
    def arm_figures(self) -> dict[str, Figure]:
        """Those in which a stratum or a visit can differ."""
        return {key: figure for key, figure in self.figures.items() if key.startswith(PARTS)}

    def typed(self, key: str) -> str:
        """The answer to a question that is yet to be asked."""
        return self.answers.get(self._name(key), "").strip()

    def ask_direction(self, directions: dict[str, str]) -> None:
        # Each type has answers of its own, so that a direction or a number never changes its meaning unseen.
        self.prefix, self.group = f"{self.key}-{self.type}-", "direction"
        choices = options(directions)
        self.better = self.ask("better", "Which is better?", INLINE, options=choices, if_empty="Say which is better")

    def ask_source(self) -> None:
        self.prefix, self.group = f"{self.key}-", "reading"
        hint = "A paper’s figures are those of the living. They differ when the sickest die and stop being counted."
        self.ask_choice("figures", "The figures are", _READINGS, unstated="As if nobody died (not stated)", hint=hint)
        self.group = "source"
        hint = "It is cited in the protocol text."
        self.ask("source", "Source of these figures", PARAGRAPHS, optional=True, hint=hint)

    def ask_threshold(self, hint: str = "A difference up to this is a tie.") -> None:
        if LEVELS in self.draft.rows:
            hint += " A level under Hierarchy can have its own."
            if not any(inherits_threshold(self.draft, row, self.type) for row in self._levels):
                hint = "Not used: the levels under Hierarchy have their own."
                if not self.typed("threshold"):
                    return
        self.ask_figure("threshold", hint, optional=True, about=f"{self.prefix}threshold")

    def ask_distribution(self, labels: dict[str, str], hint: str, **details: Any) -> str:
        details.setdefault("default", next(iter(labels)))
        return self.ask("distribution", "Distribution", SELECT, options=options(labels), hint=hint, **details)

    def ask_control_form(self, forms: dict[str, str]) -> str:
        self.group = "control"
        return self.ask_form("control", SOURCE_GIVES, forms)

    def ask_treatment_form(self, forms: dict[str, str], default: str | None = None) -> str:
        self.group = "treatment"
        return self.ask_form("treatment", "Treatment given as", forms, default)

    def effect_hint(self, none: int, *, rises_with_value: bool = True) -> str:
        """Which side of no effect favours treatment. A hazard ratio alone falls as its endpoint's value rises."""
        side = "above" if (self.better == "higher") == rises_with_value else "below"
        benefit = f": {side} {none} is a benefit." if self.better else "."
        return f"Treatment {'over' if none else 'minus'} control{benefit}"

    def ask_visit(self) -> None:
        """These mean the same for every type that has visits, so they stay through a change of type."""
        self.group = "follow-up"
        self.ask_figure("assessed_at", "Leave empty for the end of follow-up.", optional=True, about=f"{self.key}-at")
        hint, about = "Of those still followed, such as 5%.", f"{self.key}-missing"
        by_arm = bool(self.typed("missing.treatment"))
        path = self.path_to("missing.control" if by_arm else "missing")
        both = self.ask("missing", "Share missing", SHARE, path=path, optional=not by_arm, hint=hint, about=about)
        details = {"optional": True, "hint": AS_CONTROL, "placeholder": both, "about": f"{about}-treatment"}
        if both.strip() or by_arm:
            self.ask("missing.treatment", "Share missing on treatment", SHARE, **details)

    @property
    def is_compared_by_number(self) -> bool:
        return LEVELS not in self.draft.rows or any(_compares_numbers(self.draft, row) for row in self._levels)

    @property
    def _levels(self) -> list[int]:
        return [row for row in self.draft.rows[LEVELS] if self.answers.get(f"{LEVELS}-{row}-endpoint") == self.key]


def _compares_numbers(draft: Draft, row: int) -> bool:
    return draft.answers.get(f"{LEVELS}-{row}-compare", "") in ("", "count")


def inherits_threshold(draft: Draft, row: int, type_: str) -> bool:
    """Whether the level in this row takes its endpoint's."""
    has_own = any(draft.answers.get(f"{LEVELS}-{row}-{key}", "").strip() for key in ("threshold", "cut"))
    return not has_own and (type_ != "count" or _compares_numbers(draft, row))
