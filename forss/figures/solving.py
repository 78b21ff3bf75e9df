"""Finding the marginal of one arm that shows the typed figures, or saying how far those can range."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from forss._numerics.arrays import Floats
from forss.problems import Path, Problem

# From the changes to a marginal, one for each figure, to the figures that it then shows.
Show: TypeAlias = Callable[[Floats], Sequence[float] | Floats]

_SOLVED, _NEAR_ENOUGH = 1e-9, 5e-5
_MOST_STEPS, _LONGEST_STEP, _NUDGE = 40, 1.0, 1e-5
_OUT_OF_REACH = (
    "is out of reach as an observed figure: with the other figures and this dependence, the {arm} patients still "
    "alive can show from {lowest:.3g} to {highest:.3g}, not {typed:.4g}"
)


class Figure(NamedTuple):
    """A typed figure, and the bounds on the change to the marginal that answers for it. No change is 0."""

    path: Path
    typed: float
    unit: float | None = None  # What gaps are measured in; None for a positive figure, whose gaps are relative.
    least: float = -8.0
    most: float = 8.0


@dataclass
class Solver:
    """It keeps what could not be reached, and goes on with the nearest."""

    problems: list[Problem] = field(default_factory=list)

    def fit(self, arm: str, figures: Sequence[Figure], show: Show) -> Floats:
        changes, is_solved = _newton(figures, show, np.zeros(len(figures)), len(figures))
        if not is_solved:
            self.problems.append(_out_of_reach(arm, figures, show, changes))
        return changes

    def inverted(self, figures: Sequence[Figure], show: Callable[[], Sequence[float]]) -> None:
        """Told of figures that need no search."""


@dataclass
class Reader(Solver):
    """It changes nothing, and notes what each figure would be shown as."""

    shown: list[tuple[Figure, float]] = field(default_factory=list)

    def fit(self, arm: str, figures: Sequence[Figure], show: Show) -> Floats:
        self.inverted(figures, lambda: list(show(np.zeros(len(figures)))))
        return np.zeros(len(figures))

    def inverted(self, figures: Sequence[Figure], show: Callable[[], Sequence[float]]) -> None:
        self.shown += zip(figures, show() if figures else [], strict=True)


def _gaps(figures: Sequence[Figure], shown: Sequence[float] | Floats) -> Floats:
    gaps = [
        (value - figure.typed) / figure.unit if figure.unit else np.log(max(value, 1e-100) / figure.typed)
        for figure, value in zip(figures, shown, strict=False)
    ]
    return np.asarray(np.clip(np.nan_to_num(gaps, nan=1e3), -1e3, 1e3))


def _newton(figures: Sequence[Figure], show: Show, start: Floats, free: int) -> tuple[Floats, bool]:
    """Solves for the first `free` figures. Broyden's update spares the slopes for as long as steps go well."""
    if not free:
        return start, True
    least, most = np.array([(figure.least, figure.most) for figure in figures[:free]]).T

    def gaps_at(changes: Floats) -> Floats:
        return _gaps(figures[:free], show(np.concatenate([changes, start[free:]])))

    changes, slopes = start[:free].clip(least, most), None
    gaps = gaps_at(changes)
    for _ in range(_MOST_STEPS):
        if np.abs(gaps).max() < _SOLVED:
            break
        if is_fresh := slopes is None:
            slopes = np.array([(gaps_at(changes + nudge) - gaps) / _NUDGE for nudge in _NUDGE * np.eye(free)]).T
        assert slopes is not None
        step = -np.linalg.lstsq(slopes, gaps, rcond=1e-10)[0]
        step /= max(np.abs(step).max() / _LONGEST_STEP, 1)
        for _ in range(6 if is_fresh else 1):
            moved = (changes + step).clip(least, most) - changes
            if np.linalg.norm(after := gaps_at(changes + moved)) < np.linalg.norm(gaps) * (1 - 1e-6):
                slopes = slopes + np.outer(after - gaps - slopes @ moved, moved) / (moved @ moved)
                changes, gaps = changes + moved, after
                break
            step /= 3
        else:
            if is_fresh:
                break
            slopes = None
    return np.concatenate([changes, start[free:]]), bool(np.abs(gaps).max() < _NEAR_ENOUGH)


def _out_of_reach(arm: str, figures: Sequence[Figure], show: Show, nearest: Floats) -> Problem:
    """Names the first figure that lies outside its range, given the figures before it."""
    ranges = []
    for place, figure in enumerate(figures):
        ends = [np.eye(len(figures))[place] * bound for bound in (figure.least, 0, figure.most)]
        reached = np.nan_to_num([show(_newton(figures, show, end, place)[0])[place] for end in ends], posinf=1e300)
        ranges.append((float(reached.min()), float(reached.max())))
        if not ranges[-1][0] <= figure.typed <= ranges[-1][1]:
            break
    else:
        # The range is narrower than its ends suggest, and stops where the search did.
        shown = np.nan_to_num(show(nearest))
        place = int(np.abs(_gaps(figures, shown)).argmax())
        figure, (lowest, highest), stop = figures[place], ranges[place], float(shown[place])
        ranges.append((lowest, stop) if stop < figure.typed else (stop, highest))
    lowest, highest = ranges[-1]
    named = "treated" if arm == "treatment" else arm
    return Problem.of(
        figure.path, "figure_out_of_reach", _OUT_OF_REACH, arm=named, lowest=lowest, highest=highest, typed=figure.typed
    )
