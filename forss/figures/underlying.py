"""The design under which the typed figures would be seen, in each arm and stratum."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from pydantic import ValidationError

from forss._runtime.budget import require_time
from forss.design import Binary, Continuous, Count, Design, Endpoint, Ordinal, TimeToEvent
from forss.design.strata import Stratum, StratumArms
from forss.figures import categories, continuous, counts, times
from forss.figures.solving import Solver
from forss.figures.survival import NOBODY, BothArms, Joint, Survival
from forss.problems import DesignError, Path, Problem, problems_in
from forss.sampling.copulas import Copula

_MOST_SWEEPS, _SETTLED, _NEAR_ENOUGH = 200, 1e-5, 1e-3
_MOST_SECONDS = 5
_TOO_MUCH = (
    "is too much to calculate: solving for the observed figures would take about {seconds:.0f} s, which no time budget "
    "could cut short, and the limit is {most} s; use fewer strata, visits or terminal events, or underlying figures"
)


def underlying(design: Design, copula: Copula | None = None, *, strict: bool = True) -> Design:
    """For a design with latent dependence. Unless it is `strict`, a figure out of reach gets the nearest there is.

    Raises `DesignError`, and `OutOfTime` if the budget in force ends.
    """
    if not design.has_observed_figures:
        return design
    joint, horizon = Joint(design, copula, fine=strict), design.follow_up or 1.0
    observed = [place for place, endpoint in enumerate(design.endpoints) if endpoint.is_observed]
    if (seconds := _seconds_to_solve(design, observed)) > _MOST_SECONDS:
        path = ("strata",) if design.strata else ("endpoints",)
        raise DesignError([Problem.of(path, "too_much_to_solve", _TOO_MUCH, seconds=seconds, most=_MOST_SECONDS)])
    by_stratum, problems = [], list(_shared_names(design, observed))
    for index, (_, own) in enumerate(design.by_stratum()):
        endpoints, faults = _solved_together(own.endpoints, observed, joint, horizon)
        by_stratum.append(endpoints)
        problems += (_placed(design, index, place, problem) for place in faults for problem in faults[place])
    if problems and strict:
        raise DesignError({problem.path: problem for problem in problems}.values())
    if not design.strata:
        return design.model_copy(update={"endpoints": by_stratum[0]})
    strata = [
        _with_own_arms(stratum, [endpoints[place] for place in observed])
        for stratum, endpoints in zip(design.strata, by_stratum, strict=True)
    ]
    first = [by_stratum[0][place] if place in observed else each for place, each in enumerate(design.endpoints)]
    return design.model_copy(update={"endpoints": first, "strata": strata})


def _seconds_to_solve(design: Design, observed: list[int]) -> float:
    """On one core of a server, within a factor of two. It depends only on the design, so all machines refuse alike."""
    terminals, seconds = sum(endpoint.is_terminal for endpoint in design.endpoints), 0.0
    for endpoint in (design.endpoints[place] for place in observed):
        hiding, each = terminals - endpoint.is_terminal, 0.002
        if isinstance(endpoint, Continuous) and endpoint.distribution == "gamma":
            each = 0.02
        if isinstance(endpoint, TimeToEvent):
            arms = endpoint.marginals(design.follow_up)
            each *= sum(1 + len(arm.pieces.changes_at) for arm in arms) * (4 if endpoint.terminal and hiding else 1)
        tables = (hiding > 1) * 0.01 * min(hiding - 1, 4) ** 2 * (6 if endpoint.is_terminal else 1)
        seconds += (each + tables) * len(endpoint.visits())
    return seconds * len(design.strata or [design])


def _solved_together(
    typed: Sequence[Endpoint], observed: list[int], joint: Joint, horizon: float
) -> tuple[list[Endpoint], dict[int, list[Problem]]]:
    """Terminal events hide each other, so they are solved in turn until none moves. All else follows from them."""
    endpoints, faults = list(typed), dict[int, list[Problem]]()
    terminal = [place for place in observed if typed[place].is_terminal]

    def solve(place: int) -> None:
        require_time()
        solver = Solver()
        keys = arms_of(typed[place], Survival.in_arms(joint, endpoints, place, horizon), horizon, solver)
        visits = {key: own for key, own in keys.items() if key == "earlier_visits"}
        try:
            endpoints[place] = typed[place].with_arms(keys, **visits, figures="underlying")
        except ValidationError as error:
            endpoints[place] = typed[place].model_copy(update={"figures": "underlying"})
            reason = "cannot be observed: the underlying {field} that it calls for {reason}"
            first = problems_in(error)[0]
            solver.problems.append(
                Problem.of(("figures",), "no_underlying", reason, field=first.field, reason=first.message)
            )
        faults[place] = solver.problems

    def hazards() -> list[float]:
        arms = (arm for e in endpoints if isinstance(e, TimeToEvent) for arm in e.marginals(horizon))
        return [arm.cumulative_hazard(horizon) for arm in arms]

    for _ in range(_MOST_SWEEPS):
        before = hazards()
        for place in terminal:
            solve(place)
        if len(terminal) < 2 or np.allclose(hazards(), before, rtol=_SETTLED, atol=0):
            break
    if len(terminal) > 1 and not np.allclose(hazards(), before, rtol=_NEAR_ENOUGH, atol=0):
        reason = "cannot be observed: terminal events that depend so strongly on each other have no settled marginals"
        faults[terminal[0]].append(Problem.of(("figures",), "no_underlying", reason))
    for place in observed:
        if place not in terminal:
            solve(place)
    return endpoints, faults


def arms_of(endpoint: Endpoint, survival: BothArms, horizon: float, solver: Solver) -> dict[str, Any]:
    """The keys that replace the endpoint's own; none if nothing stands between its figures and a paper's."""
    is_recorded = isinstance(endpoint, Continuous) and (endpoint.round_to or endpoint.limits)
    if not (survival.control.terminals or is_recorded):
        return {}
    if isinstance(endpoint, TimeToEvent):
        return times.solved(endpoint, survival, horizon, solver)
    if isinstance(endpoint, Count):
        return counts.solved(endpoint, survival, horizon, solver)
    visits = []
    for index, visit in enumerate(endpoint.visits()):
        before, steps_back = len(solver.problems), len(endpoint.earlier_visits) - index
        at, correlation = visit.assessed_at or horizon, endpoint.visit_correlation**steps_back
        living = [arm.at_visit(at, correlation) for arm in survival]
        if min(arm.share[0] for arm in living) < NOBODY:
            reason = "cannot be observed: nobody is alive at the visit, at {at:time}"
            solver.problems.append(Problem.of(("figures",), "no_underlying", reason, at=at))
            return {}
        if isinstance(visit, Continuous):
            visits.append(continuous.solved(visit, living, solver))
        elif isinstance(visit, Binary | Ordinal):
            visits.append(categories.solved(visit, living, solver))
        if steps_back:
            own = endpoint.earlier_visits[index]
            solver.problems[before:] = [
                problem.within("earlier_visits", index) if getattr(own, str(problem.path[0])) else problem
                for problem in solver.problems[before:]
            ]
    earlier = [{"at": visit.at, **arms} for visit, arms in zip(endpoint.earlier_visits, visits, strict=False)]
    return visits[-1] | ({"earlier_visits": earlier} if earlier else {})


def _with_own_arms(stratum: Stratum, solved: list[Endpoint]) -> Stratum:
    keys = set(StratumArms.model_fields)
    own = {e.name: StratumArms(**e.model_dump(include=keys, exclude_unset=True, exclude_none=True)) for e in solved}
    return stratum.model_copy(update={"endpoints": stratum.endpoints | own})


def _shared_names(design: Design, observed: list[int]) -> Iterator[Problem]:
    names = [endpoint.name for endpoint in design.endpoints]
    for place in observed if design.strata else []:
        if names.count(names[place]) > 1:
            reason = "must be this endpoint’s alone, since each stratum has its own underlying figures for it"
            yield Problem.of(("endpoints", place, "name"), "shared_name", reason)


def _placed(design: Design, index: int, place: int, problem: Problem) -> Problem:
    """At the field where the figure was typed: the stratum's own, or else the endpoint's."""
    path: Path = ("endpoints", place)
    if design.strata:
        stratum, name = design.strata[index], design.endpoints[place].name
        if getattr(stratum.endpoints.get(name), str(problem.path[0]), None):
            path = ("strata", index, "endpoints", name)
        else:
            template, parameters = f"{problem.template} (in {{stratum:text}})", problem.parameters
            problem = Problem.of(problem.path, problem.code, template, **parameters, stratum=stratum.label)
    return problem.within(*path)
