"""The numbers of a design that change no comparison of two patients, and so no size."""

from functools import cached_property

from forss.design.assumptions import Assumptions
from forss.design.endpoints import Continuous, Count, TimeToEvent, VisitEndpoint
from forss.design.hierarchy import ResolvedLevel
from forss.design.variables import ALL_STRATA, EFFECTS, Variable


class Idle:
    """`variable in Idle(design)`. Where a number may act, it is taken to."""

    def __init__(self, design: Assumptions) -> None:
        self._design = design
        self._looks_midway = bool(design.interim and design.interim.at_times)
        self._is_censored = design.loses_patients or self._looks_midway
        switching = design.crossover
        self._switches = bool(switching and switching.control + switching.treatment)
        self._switches_midway = self._switches and bool(switching and switching.by)
        self._levels = design.levels

    def __contains__(self, variable: Variable) -> bool:
        design = self._design
        if variable.strata == () and not variable.pointer.startswith(ALL_STRATA):
            return True
        match variable.path:
            case ():
                return variable.pointer == EFFECTS and self._arms_are_alike
            case ("endpoints", int(place), *rest):
                return self._of_endpoint(place, rest)
            case ("strata", _, "endpoints", name, *rest):
                return self._of_endpoint([endpoint.name for endpoint in design.endpoints].index(str(name)), rest)
            case ("strata", *_):
                return len(design.strata or []) < 2 or not any(each.endpoints for each in design.strata or [])
            case ("hierarchy", int(place), key):
                is_tie_break_next = (
                    self._levels[place + 1 : place + 2] and self._levels[place + 1].compare == "last_event"
                )
                return place >= len(self._reached) or (key == "threshold" and bool(is_tie_break_next))
            case ("dependence", _, int(row), int(column)):
                return not {row, column} <= self._drawn
            case ("dependence", *_):
                return len(self._drawn) < 2 and not design.endpoints[min(self._drawn)].model_fields_set & {
                    "earlier_visits"
                }
            case ("dropout", "by"):
                return not (design.dropout and design.dropout.control + design.dropout.treatment)
            case ("crossover", key):
                return self._arms_are_alike or (key == "by" and not self._switches)
            case ("accrual", key, *_) if design.accrual and key != "minimum_follow_up":
                return not self._looks_midway and design.accrual.minimum_follow_up >= (design.follow_up or 0)
            case ("follow_up",):
                is_timed = any(isinstance(design.endpoints[place], TimeToEvent | Count) for place in self._drawn)
                moves = any(getattr(design.endpoints[place], "assessed_at", 0) is None for place in self._drawn)
                return not (is_timed or (moves and (self._is_censored or design.accrual or self._switches_midway)))
        return False

    @cached_property
    def _arms_are_alike(self) -> bool:
        return not any(map(self._design.arms_differ_on, self._drawn))

    @cached_property
    def _terminal(self) -> set[int]:
        return {place for place, each in enumerate(self._design.endpoints) if getattr(each, "terminal", False)}

    @cached_property
    def _is_cut_short(self) -> bool:
        """Whether a pair can reach the lower levels with one patient's observation ended early."""
        first = self._levels[: len(self._terminal)]
        decided = {level.endpoint for level in first if not (level.threshold or level.within or level.cut)}
        return self._is_censored or decided != self._terminal

    @cached_property
    def _reached(self) -> list[ResolvedLevel]:
        """Down to the first level that never ties."""
        for place, level in enumerate(self._levels):
            endpoint = self._design.endpoints[level.endpoint]
            if not isinstance(endpoint, Continuous) or level.threshold or level.cut is not None:
                continue
            if endpoint.marginals().control.is_exact and not (any(endpoint.missing_by_arm) or self._is_cut_short):
                return self._levels[: place + 1]
        return self._levels

    @cached_property
    def _drawn(self) -> set[int]:
        return {level.endpoint for level in self._reached} | self._terminal

    def _of_endpoint(self, place: int, rest: list[str | int]) -> bool:
        design, endpoint = self._design, self._design.endpoints[place]
        if place not in self._drawn:
            return True
        if rest == ["threshold"]:
            written = zip(design.hierarchy or [], self._reached, strict=False)
            return bool(design.hierarchy) and not any(
                level.endpoint == place and own.threshold is None and own.cut is None and own.compare in (None, "count")
                for own, level in written
            )
        if not isinstance(endpoint, VisitEndpoint):
            return False
        time_matters = self._is_cut_short or self._switches_midway or bool(endpoint.is_observed and self._terminal)
        if rest[0] in ("earlier_visits", "visit_correlation"):
            if not (self._is_cut_short or any(endpoint.missing_by_arm)):
                return True
            rest = rest[2:]
        if rest in (["assessed_at"], ["at"]):
            return not time_matters
        return rest in (["control", "mean"], ["control", "median"]) and self._only_differences_count(place)

    def _only_differences_count(self, place: int) -> bool:
        """A normal value whose treated arm follows the control arm, and which is compared with no fixed number."""
        design, endpoint = self._design, self._design.endpoints[place]
        if not isinstance(endpoint, Continuous) or any(e.endpoint == place and e.cut is not None for e in self._levels):
            return False
        versions = [visit for _, each in design.by_stratum() for visit in each.endpoints[place].visits()]
        is_shifted = all(getattr(each.effect, "mean_difference", None) is not None for each in versions)
        is_pooled = bool(design.strata) and not design.is_stratified
        return (
            endpoint.distribution == "normal" and endpoint.marginals().control.is_exact and is_shifted and not is_pooled
        )
