"""What an underlying design would show: in a paper's tables, and among those who die beside those who live."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from forss._numerics.arrays import Floats
from forss._runtime.budget import require_time
from forss.design import Continuous, Count, Design, Endpoint, TimeToEvent
from forss.figures import categories, continuous, counts, times
from forss.figures.solving import Reader
from forss.figures.survival import NOBODY, BothArms, InStratum, Joint, Living, Survival
from forss.figures.underlying import arms_of
from forss.result import BySurvival, Difference, ReportedArm, ReportedEndpoint
from forss.sampling.copulas import Copula

_NOTABLE = 0.05
# A figure near 0, such as a mean change, is judged against this share of its unit.
_SMALL = 0.1


@dataclass
class _Strata:
    """One endpoint in each stratum, with the stratum's share and survival."""

    versions: list[tuple[float, Endpoint, BothArms]]
    horizon: float

    @staticmethod
    def of(design: Design, copula: Copula | None, *, fine: bool = False) -> "list[_Strata]":
        joint, horizon = Joint(design, copula, fine=fine), design.follow_up or 1.0
        strata = [(share, own.endpoints) for share, own in design.by_stratum()]
        return [
            _Strata([(s, own[place], Survival.in_arms(joint, own, place, horizon)) for s, own in strata], horizon)
            for place in range(len(design.endpoints))
        ]

    def arm(self, arm: int) -> list[InStratum[Any]]:
        return [InStratum(s, own.marginals(self.horizon)[arm], survival[arm]) for s, own, survival in self.versions]

    def shown(self, arm: list[InStratum[Any]]) -> ReportedArm:
        require_time()
        endpoint = self.versions[0][1]
        if isinstance(endpoint, TimeToEvent):
            return times.shown([arm, arm], self.horizon)[0][0]
        if isinstance(endpoint, Count):
            return counts.shown(arm, self.horizon)
        at = endpoint.assessed_at or self.horizon
        seen = [(share, own, living) for share, own, s in arm if (living := s.at_visit(at)).share[0] > NOBODY]
        if not seen:
            return ReportedArm()
        return continuous.shown(seen) if isinstance(endpoint, Continuous) else categories.shown(endpoint, seen)

    def differences(self) -> list[Difference]:
        """For each key that was typed, the stratum and entry in which it is shown furthest from that."""
        reader, furthest = Reader(), dict[tuple[str | int, ...], tuple[float, Difference]]()
        for _, endpoint, survival in self.versions:
            require_time()
            arms_of(endpoint.visits()[-1], survival, self.horizon, reader)
        for (path, typed, unit, *_), shown in reader.shown:
            gap, key = abs(shown - typed) / max(abs(typed), _SMALL * (unit or 0)), path[:2]
            # Quartiles are solved for as one spread, which nobody typed.
            if len(key) == 2 and key[1] != "quartiles" and furthest.get(key, (_NOTABLE,))[0] < gap < math.inf:
                difference = {"arm": key[0], "key": key[1], "typed": typed, "shown": shown}
                furthest[key] = gap, Difference.model_validate(difference)
        return [difference for _, difference in furthest.values()]


def reported(design: Design, copula: Copula | None = None, solved: Collection[int] = ()) -> list[ReportedEndpoint]:
    """For a design with underlying figures and latent dependence. Those of the `solved` endpoints were not typed."""
    entries = []
    for place, strata in enumerate(_Strata.of(design, copula, fine=bool(solved))):
        require_time()
        endpoint = design.endpoints[place]
        arms, ratio = [strata.arm(0), strata.arm(1)], None
        if isinstance(endpoint, TimeToEvent):
            (control, treatment), ratio = times.shown(arms, strata.horizon)
        else:
            control, treatment = map(strata.shown, arms)
        differs = [] if place in solved else strata.differences()
        entries.append(
            ReportedEndpoint(
                name=endpoint.name, control=control, treatment=treatment, hazard_ratio=ratio, differs=differs
            )
        )
    return entries


class _ByFate(Survival):
    """Only those who die by the horizon, or only the others. At a visit the dead count too, as they would have been."""

    def __init__(self, everyone: Survival, horizon: float, dies: bool) -> None:
        super().__init__(everyone.joint, everyone.place, everyone.terminals)
        self._lives, self._dies = everyone.chance(np.array([horizon])), dies

    def chance(self, times: Floats) -> Floats:
        if self._dies:
            return np.asarray(np.maximum(super().chance(times) - self._lives, 0))
        return np.repeat(self._lives, len(times), axis=0)

    def at_visit(self, time: float, correlation: float = 1.0) -> Living:
        return Living(1 - self._lives if self._dies else self._lives)


def by_survival(design: Design, copula: Copula | None = None) -> list[BySurvival]:
    """For a design with underlying figures and latent dependence."""
    contrasts = []
    for place, strata in enumerate(_Strata.of(design, copula) if design.has_terminal_event else []):
        if design.endpoints[place].is_terminal:
            continue
        fates = [
            [part._replace(survival=_ByFate(part.survival, strata.horizon, dies)) for part in strata.arm(0)]
            for dies in (True, False)
        ]
        if all(max(part.survival.at_visit(0).share[0] for part in fate) > 10 * NOBODY for fate in fates):
            (figure, died), (_, lived) = (_one_figure(strata.shown(fate)) for fate in fates)
            if died is not None and lived is not None:
                contrasts.append(BySurvival(endpoint=place, figure=figure, died=died, lived=lived))
    return contrasts


def _one_figure(arm: ReportedArm) -> tuple[Any, float | None]:
    if arm.probabilities:
        return "mean", sum(category * share for category, share in enumerate(arm.probabilities, 1))
    name = "probability" if arm.probability is not None else "mean" if arm.sd is not None else "rate"
    return name, getattr(arm, name)
