"""The design whose pooled patients, followed as the real ones were, show what the real ones show.

This is the method of simulated moments (McFadden, 1989). It needs no formula for who is lost to death, and so holds
for every copula, stratum and course of time that a design can have.
"""

import copy
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import accumulate

import numpy as np
from pydantic import ValidationError

from forss._numerics.arrays import Floats
from forss.correlation import is_possible, nearest_correlation
from forss.dependence.calibration import calibrated
from forss.design import Design, VisitEndpoint
from forss.design.model import QUESTIONS
from forss.design.pointers import Data
from forss.figures import underlying
from forss.pilot.patients.follow_up import FollowUp
from forss.pilot.patients.for_design import on_scale_of
from forss.pilot.patients.gathering import Patients
from forss.pilot.refitting.dependence import of_dependence
from forss.pilot.refitting.figures import FEWEST_EVENTS, Figure, Matched, Rate, of_endpoint
from forss.pilot.refitting.losses import Counted, DroppedOut, Missed
from forss.pilot.refitting.samples import Sample

FINE, ROUGH = 16_384, 2048
_PROBE, _ROUNDS, _STEPS, _HALVINGS = 0.15, 3, 6, 5
_JACKKNIFE_GROUPS = 40
_UNPLACED = "its categories in the data are not the design’s: give them as its levels"


class Refit:
    """`moves` has an entry, or one for each cut of an ordinal endpoint, for each figure that the data can show."""

    def __init__(
        self, design: Design, patients: Patients, size: int = FINE, wanted: Callable[[Figure], bool] = lambda _: True
    ) -> None:
        """`patients` have the design's endpoints, in its order. `size` is the patients an arm that are drawn."""
        self._data = _with_dispersions(latent := calibrated(design.plain(), fine=False))
        self.plan = plan = Design.model_validate(self._data) if self._data != _data_of(latent) else latent
        scaled = list(map(on_scale_of, plan.endpoints, patients.endpoints))
        patients = replace(
            patients, endpoints=[own or read for own, read in zip(scaled, patients.endpoints, strict=True)]
        )
        self.follow_up, self._size = FollowUp.of(patients, plan.follow_up or 1.0), size
        self.seen, self._planned = Sample.seen(plan, patients, self.follow_up), self.drawn(plan)
        self.dependence = of_dependence(plan, self.seen, self._planned)
        self.reasons = {each.name: each.obstacle(self.seen, self._planned) for each in self.dependence}
        found: list[Figure] = [*self.dependence]
        for place, (endpoint, read) in enumerate(zip(plan.endpoints, patients.endpoints, strict=True)):
            for each in of_endpoint(plan, place):
                found.append(each)
                self.reasons[each.name] = each.obstacle(self.seen, self._planned) if scaled[place] else _UNPLACED
            if isinstance(endpoint, VisitEndpoint):
                found.append(Missed.seen(plan, place, read.known, self.follow_up.due(read)))
        if plan.follow_up and (plan.dropout or self.follow_up.is_known):
            found.append(DroppedOut.seen(plan, self.follow_up, patients.entry))
        self.reasons |= {each.name: each.obstacle for each in found if isinstance(each, Counted)}
        self.figures = list(filter(wanted, found))
        self.shown = [each for each in self.figures if not self.reasons[each.name]]
        sizes = [each.size for each in self.shown]
        self._ends = list(accumulate(sizes, initial=0))
        self._is_matched = np.repeat([isinstance(each, Matched) for each in self.shown], sizes).astype(bool)
        self._low, self._high = np.repeat(np.reshape([each.bounds for each in self.shown], (-1, 2)), sizes, axis=0).T
        self._target = self._statistics(self.seen)
        self.moves, self.is_settled = self._solve()

    def unseen_events(self) -> dict[int, float]:
        """By endpoint: the many events that the plan expects, where the data have too few to give a rate."""
        rates = (each for each in self.figures if isinstance(each, Rate) and self.reasons[each.name])
        expected = {each.place: each.expected(self.seen, self._planned) for each in rates}
        return {place: events for place, events in expected.items() if events >= FEWEST_EVENTS}

    def entries(self, figure: Figure) -> slice:
        index = [each is figure for each in self.shown].index(True)
        return slice(*self._ends[index : index + 2])

    def only(self, chosen: Iterable[Figure], moves: Floats) -> Floats:
        """With every other figure as planned."""
        kept = np.zeros_like(moves)
        for entries in map(self.entries, chosen):
            kept[entries] = moves[entries]
        return kept

    def room_for(self, moves: Floats) -> float:
        """0 if no figure would pass its bound, and otherwise less."""
        return -float(np.abs(moves - np.clip(moves, self._low, self._high)).sum())

    def data(self, moves: Floats) -> Data:
        """Of the trial itself, without the design's further questions."""
        data, moves = copy.deepcopy(self._data), np.clip(moves, self._low, self._high)
        for figure, start, end in zip(self.shown, self._ends, self._ends[1:], strict=False):
            if moves[start:end].any():
                figure.move(data, moves[start:end])
        matrix = data.get("dependence", {}).get("correlation")
        if isinstance(matrix, list) and not is_possible(np.array(matrix)):
            data["dependence"]["correlation"] = nearest_correlation(matrix)
        return data

    def design(self, moves: Floats) -> Design:
        """Without covariates, which change no patient's outcome and might no longer be possible."""
        return Design.model_validate({key: value for key, value in self.data(moves).items() if key != "covariates"})

    def drawn(self, design: Design) -> Sample:
        return Sample.drawn(design, self.follow_up, self._size)

    def _statistics(self, sample: Sample) -> Floats:
        """That of a counted figure is its move, which only the real patients have."""
        found: list[float | Floats] = [np.empty(0)]
        for each in self.shown:
            if isinstance(each, Counted):
                found.append(each.estimate(sample.weights) if sample.scores is None else 0.0)
            elif isinstance(each, Matched):
                found.append(each.statistic(sample))
        return np.hstack(found)

    def _implied(self, moves: Floats) -> Floats | None:
        """None if no design has such figures."""
        try:
            sample = self.drawn(self.design(moves * self._is_matched)) if moves.any() else self._planned
        except ValidationError:
            return None
        return np.where(self._is_matched, np.nan_to_num(self._statistics(sample)), moves)

    def _slopes(self, moves: Floats, implied: Floats) -> Floats:
        slopes = np.eye(len(moves))
        for index in np.flatnonzero(self._is_matched):
            # Towards the side with more room.
            towards = _PROBE if self._high[index] - moves[index] >= moves[index] - self._low[index] else -_PROBE
            for step in (towards, -towards):
                if (probed := self._implied(moves + step * np.eye(len(moves))[index])) is not None:
                    slopes[:, index] = (probed - implied) / step
                    break
        return slopes

    def _step(self, moves: Floats, slopes: Floats, gaps: Floats) -> Floats:
        """Newton's. A figure that would pass its bound stops there, and its statistic goes unmatched."""
        step, free = np.zeros(len(moves)), np.ones(len(moves), bool)
        while free.any():
            step[free] = np.linalg.lstsq(slopes[free][:, free], (gaps - slopes @ (step * ~free))[free], rcond=1e-4)[0]
            if not (beyond := free & ((moves + step < self._low) | (moves + step > self._high))).any():
                break
            # Half way, since a slope that was measured far off may be what sends it there.
            step[beyond], free = ((np.clip(moves + step, self._low, self._high) - moves) * 0.6)[beyond], free & ~beyond
        return step

    def _solve(self) -> tuple[Floats, bool]:
        moves, close_enough = np.where(self._is_matched, 0, self._target), 0.5 / np.sqrt(self._size)
        implied = np.where(self._is_matched, self._statistics(self._planned), moves)
        for _ in range(_ROUNDS):
            slopes = self._slopes(moves, implied)
            for _ in range(_STEPS):
                step = self._step(moves, slopes, self._target - implied)
                if np.abs(step).max(initial=0) < close_enough:
                    return moves, True
                halved = ((part, self._implied(moves + part)) for part in (step / 2**n for n in range(_HALVINGS)))
                if (found := next((each for each in halved if each[1] is not None), None)) is None:
                    return moves, False
                step, reached = found
                assert reached is not None
                # Broyden's update, from steps long enough to rise above the noise of a finite sample.
                if step @ step > (_PROBE / 2) ** 2:
                    slopes += np.outer(reached - implied - slopes @ step, step) / (step @ step)
                moves, implied = moves + step, reached
        return moves, bool(np.abs(step).max() < _PROBE / 2)

    @cached_property
    def errors(self) -> Floats:
        """[group, move]: departures whose squares add up to the variances, by the delete-a-group jackknife."""
        patients, implied = len(self.seen.weights), self._implied(self.moves)
        assert implied is not None
        groups = min(patients, _JACKKNIFE_GROUPS)
        group = np.random.default_rng(self.plan.tuning.seed).permutation(patients) % groups
        without = [self._statistics(replace(self.seen, weights=1.0 * (group != each))) for each in range(groups)]
        gaps = np.nan_to_num(np.array(without) - self._target)
        gaps = (gaps - gaps.mean(axis=0)) * np.sqrt((groups - 1) / groups)
        departures = gaps @ np.linalg.pinv(self._slopes(self.moves, implied), rcond=1e-4).T
        return np.asarray(departures)


def _data_of(design: Design) -> Data:
    return design.model_dump(mode="json", exclude_unset=True, exclude_none=True, exclude=set(QUESTIONS))


def _with_dispersions(design: Design) -> Data:
    """A share with any event moves with the rate, so the dispersion that it stands for takes its place."""
    data = _data_of(design)
    for place, endpoint in enumerate(data["endpoints"]):
        strata: Sequence[Data] = data.get("strata") or []
        owners = [(0, endpoint), *enumerate(each.get("endpoints", {}).get(endpoint["name"], {}) for each in strata)]
        # The endpoint's own figures are those of a stratum that has none.
        owners[0] = (next((index for index, own in owners[1:] if "control" not in own), 0), endpoint)
        for index, owner in owners:
            if owner.get("control", {}).pop("any_event", None):
                solved = underlying(design).by_stratum()[index][1].endpoints[place].marginals(design.follow_up)
                owner["control"]["dispersion"] = round(getattr(solved.control, "dispersion", 0), 4)
    return data
