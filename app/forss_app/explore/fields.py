"""A design's numbers as form fields: how they are offered, read and refused."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from pydantic import ValidationError

from forss import Design, DesignError, problems_in
from forss.design import Trial
from forss.design.trial import SMALLEST_ARM
from forss.design.variables import DROPOUT, EFFECTS, Numbers, Variable
from forss.limits import MAX_ARM_SIZE
from forss_app.forms.numbers import NumberError, parse_number, parse_numbers, parse_share, parse_whole
from forss_app.report.wording.phrases import capitalised

# A bare share of the effects beyond this is surely a percentage without its sign.
_LARGEST_BARE_SHARE = 5
_GRID_VALUES = 7
_MOST_DETAILS = 300
_RANGE = re.compile(r"(.+?)\s+to\s+(.+)", re.IGNORECASE)


@dataclass
class Form:
    """What was sent, and what is wrong with it by field. The key None is for the form as a whole."""

    sent: Mapping[str, str] = field(default_factory=dict)
    errors: dict[str | None, str] = field(default_factory=dict)

    def text(self, name: str, default: str = "") -> str:
        return self.sent.get(name, default)

    def refuse(self, name: str | None, subject: str, rule: object) -> None:
        self.errors.setdefault(name, f"{subject} {str(rule).removesuffix('.')}.")


def offered(design: Design) -> list[Variable]:
    """The numbers that a page lists. It is drawn at every visit, so their count is bounded."""
    listed = Numbers(design).listed(_MOST_DETAILS)
    # Where the arms are alike, as for non-inferiority, a share of the effects changes nothing.
    return [each for each in listed if each.pointer != EFFECTS or not design.arms_are_alike]


def is_main(variable: Variable) -> bool:
    """The assumptions that a meeting asks about first."""
    return variable.kind in ("effect", "event_rate") or variable.pointer == DROPOUT


def typed(variable: Variable, value: float) -> str:
    """As it would be typed, so that it can be read back."""
    return f"{value * 100:.6g}%" if variable.percent else f"{value:.8g}"


def read_value(variable: Variable, text: str) -> float:
    if variable.whole:
        return parse_whole(text)
    if variable.pointer != EFFECTS:
        return parse_share(text) if variable.percent else parse_number(text, percent=False)
    return _with_its_sign(variable, parse_number(text), text)


def read_values(variable: Variable, text: str) -> list[float]:
    """A list, or a range such as `0.7 to 0.9`."""
    if ends := _RANGE.fullmatch(text.strip()[:200]):
        low, high = sorted(read_value(variable, end) for end in ends.groups())
        steps = min(range(4, 11), key=lambda steps: (len(f"{(high - low) / steps:.6g}".strip("0.")), abs(steps - 6)))
        return _tidy(variable, (low + (high - low) * step / steps for step in range(steps + 1)))
    if "%" in text and not variable.percent:
        raise NumberError("must be plain numbers, with no % sign")
    values = (
        parse_numbers(text) if len(text.split()) > 1 or ";" in text or "," in text else [read_value(variable, text)]
    )
    return sorted({_with_its_sign(variable, value, text) for value in values})


def _with_its_sign(variable: Variable, value: float, text: str) -> float:
    largest = _LARGEST_BARE_SHARE if variable.pointer == EFFECTS else 1
    if variable.percent and "%" not in text and abs(value) > largest:
        raise NumberError(f"needs a % sign if it is a percentage: write {value:g}%")
    return value


def read_total(trial: Trial, text: str) -> int:
    """The size of the treatment arm that comes nearest to that many patients in all."""
    total = parse_whole(text)
    fewest, most = (total_for(trial, size) for size in (SMALLEST_ARM, MAX_ARM_SIZE))
    if not fewest <= total <= most:
        raise NumberError(f"must be between {fewest} and {most:,}")
    return trial.in_whole_blocks(max(round(total / (1 + trial.control_ratio)), SMALLEST_ARM))


def total_for(trial: Trial, n_treatment: int) -> int:
    return n_treatment + trial.n_control_for(n_treatment)


def round_step(most: float) -> float:
    """The largest round step that is no larger."""
    magnitude = 10.0 ** math.floor(math.log10(most))
    return max(magnitude * factor for factor in (1, 2, 5, 10) if magnitude * factor <= most * (1 + 1e-9))


def steps_around(value: float, low: float, high: float, step: float) -> range:
    """The whole numbers of steps from the value that stay within the range."""
    return range(math.ceil((low - value) / step - 1e-9), math.floor((high - value) / step + 1e-9) + 1)


def usual_values(variable: Variable, planned: int | None) -> list[float]:
    """Seven values in round steps, the design's own among them."""
    value, low, high = variable.value, variable.low, variable.high
    if variable.whole and planned:
        value, low, high = planned, max(planned / 2, SMALLEST_ARM), 2 * planned
    value = (low + high) / 2 if value is None else value
    step = round_step((high - low) / (_GRID_VALUES - 1) or 1)
    nearest = sorted(steps_around(value, low, high, step), key=abs)[:_GRID_VALUES]
    return _tidy(variable, (value + steps * step for steps in nearest))


def _tidy(variable: Variable, values: Iterable[float]) -> list[float]:
    return sorted({round(value) if variable.whole else float(f"{round(value, 14):.12g}") for value in values})


def in_words(error: DesignError, known: Iterable[Variable]) -> list[tuple[str | None, str]]:
    """Each problem as a sentence, with the pointer of the number at fault if there is one."""
    by_path = {variable.path: variable for variable in known if variable.path}
    sentences = []
    for problem in error.problems:
        at_fault = by_path.get(problem.path)
        sentence = f"{at_fault.name} {problem.message}" if at_fault else capitalised(str(problem))
        sentences.append((at_fault.pointer if at_fault else None, sentence.removesuffix(".") + "."))
    return sentences


def validated(data: Mapping[str, object]) -> Design:
    """Raises DesignError."""
    try:
        return Design.model_validate(data)
    except ValidationError as error:
        raise DesignError(problems_in(error)) from None
