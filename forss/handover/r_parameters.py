"""The top of the R script: a design's parameters by name, and the parts of the code that they need."""

import math
from collections.abc import Sequence
from typing import Any

from forss.design import (
    Archimedean,
    Binary,
    Continuous,
    Count,
    Design,
    Endpoint,
    ResolvedLevel,
    StudentT,
    TimeToEvent,
    VisitEndpoint,
)
from forss.handover.drawn import has_event_times, latent_matrix
from forss.handover.r_values import Code, arguments, by_arm, r_value
from forss.marginals import Categorical, Marginal, NegativeBinomial, PiecewiseHazard, Weibull
from forss.power.measures import SCALES
from forss.result import Result, Size

_ARMS = ("control", "treatment")
_BY_VALUE = {"time", "total", "total_rate", "visit", "earlier_visits", "rate", "first_event"}


class Parameters:
    """`design` is the one that patients are drawn from: its figures are underlying, and its dependence latent."""

    def __init__(self, design: Design, result: Result, planned: Size) -> None:
        self._design, self._result, self._horizon = design, result, design.follow_up or 1.0
        self.lines: list[str] = []
        self.parts: set[str] = set()
        self._trial(planned)
        self._follow_up()
        self._endpoints()
        self._dependence()
        self._hierarchy()
        self._looks()
        self._reference()

    def _set(self, name: str, value: object, comment: str = "") -> None:
        self.lines.append(f"{name} <- {r_value(value)}" + (f"  # {comment}" if comment else ""))

    def _set_rows(self, name: str, rows: Sequence[str], comment: str) -> None:
        self.lines += [f"# {comment}", f"{name} <- list(", ",\n".join(f"  {row}" for row in rows) + ")"]

    def _trial(self, planned: Size) -> None:
        design, trial = self._design, self._design.trial
        # Finkelstein and Schoenfeld's is one test for all four measures.
        tested = "net_benefit" if trial.test == "finkelstein_schoenfeld" else trial.measure
        self.parts |= {trial.test, tested, "one_sided" if trial.sides == 1 else "two_sided"}
        self.parts |= {"small_sample"} if trial.small_sample else set()
        self._set("n_treatment", planned.n_treatment)
        self._set("n_control", planned.n_control)
        self._set("seed", design.tuning.resolved().seed % 2**31)
        if design.strata:
            self.parts |= {"strata", trial.stratification, "stratified" if design.is_stratified else "unstratified"}
            self._set("stratum_shares", tuple(share for share, _ in design.by_stratum()))
        if not trial.tests_no_effect:
            assert trial.margin is not None
            self.parts.add("margin")
            to_effect, interim = SCALES[trial.measure].to_effect, self._result.interim
            values = [look.value for look in interim.looks] if interim else [self._result.headline.value]
            self._set("margin_effect", to_effect(trial.margin), f"The margin, {trial.margin:g}, on the test's scale.")
            self._set("true_effect", tuple(None if v is None else to_effect(v) for v in values), "By FORSS.")

    def _follow_up(self) -> None:
        design = self._design
        self._set("follow_up", self._horizon)
        if design.dropout:
            self.parts.add("dropout")
            self._set("dropout_hazard", by_arm(*design.dropout.hazards(self._horizon)))
        if design.crossover:
            self.parts.add("crossover")
            switched = by_arm(design.crossover.control, design.crossover.treatment)
            self._set("crossover", switched, "The share who get the other arm's treatment from the start.")
        if design.accrual:
            self.parts.add("accrual")
            times, shares = design.accrual.curve()
            self._set("share_enrolled", tuple(shares.tolist()))
            self._set("by_time", tuple(times.tolist()))
            self._set("end_of_study", design.accrual.end_of_study)

    def _endpoints(self) -> None:
        rows = [self._endpoint(place) for place in range(len(self._design.endpoints))]
        self._set_rows("endpoints", rows, "What each arm would have by the end of follow-up, if all were observed.")

    def _endpoint(self, place: int) -> str:
        endpoint = self._design.endpoints[place]
        versions = [stratum.endpoints[place] for _, stratum in self._design.by_stratum()]
        own: dict[str, Any] = {"name": endpoint.name}
        if isinstance(endpoint, TimeToEvent):
            own |= {"kind": "time", "terminal": endpoint.terminal or None}
        elif isinstance(endpoint, Count):
            own["kind"] = "events" if has_event_times(self._design, place) else "total"
        else:
            own |= self._of_visits(endpoint)
        self.parts |= {own["kind"], *(key for key, value in own.items() if value is not None)}
        lines = [arguments(own), *(arguments({arm: each}) for arm, each in self._arms(versions).items())]
        if isinstance(endpoint, VisitEndpoint) and endpoint.earlier_visits:
            self.parts.add("earlier_visits")
            *earlier, _ = zip(*(v.visits() for v in versions if isinstance(v, VisitEndpoint)), strict=True)
            visits = ",\n         ".join(r_value(self._arms(visit)) for visit in earlier)
            lines.append(f"earlier_visits = list(\n         {visits})")
        return "list(" + ",\n       ".join(lines) + ")"

    def _of_visits(self, endpoint: VisitEndpoint) -> dict[str, Any]:
        last, missing = endpoint.assessed_at or self._horizon, endpoint.missing_by_arm
        own: dict[str, Any] = {"kind": "value", "missing": by_arm(*missing) if any(missing) else None}
        if isinstance(endpoint, Continuous):
            own |= {"round_to": endpoint.round_to, "limits": endpoint.limits and tuple(endpoint.limits)}
        if endpoint.earlier_visits:
            times = (*(visit.at for visit in endpoint.earlier_visits), last)
            return own | {"visits_at": times, "visit_correlation": endpoint.visit_correlation}
        return own | {"assessed_at": last}

    def _arms(self, versions: Sequence[Endpoint]) -> dict[str, object]:
        """With strata, an arm has a distribution for each, or one for all."""
        arms: dict[str, object] = {}
        for arm, marginals in zip(
            _ARMS, zip(*(v.marginals(self._horizon) for v in versions), strict=True), strict=True
        ):
            each = [_distribution(marginal, isinstance(versions[0], Binary)) for marginal in marginals]
            self.parts |= {distribution["family"] for distribution in each}
            arms[arm] = each[0] if not self._design.strata else each if len(set(marginals)) > 1 else each[:1]
        return arms

    def _dependence(self) -> None:
        design, dependence = self._design, self._design.dependence
        if isinstance(dependence, Archimedean) and dependence.kendall_tau:
            self.parts.add(dependence.copula)
            self._set("kendall_tau", dependence.kendall_tau)
            flags = tuple((endpoint.better == "lower") != dependence.rotated for endpoint in design.endpoints)
            self._set("reversed", flags, "Endpoints that take 1 - u from the copula.")
        elif (matrix := latent_matrix(design)) is None:
            self.parts.add("independence")
        else:
            self.parts |= {"student_t" if isinstance(dependence, StudentT) else "gaussian"}
            self.parts |= {"covariates"} if design.covariates else set()
            rows = ",\n                     ".join(r_value(tuple(row)) for row in matrix)
            self._set("correlation", Code(f"rbind({rows})"), "The covariates come last." if design.covariates else "")
            if isinstance(dependence, StudentT):
                self._set("degrees_of_freedom", dependence.degrees_of_freedom)

    def _hierarchy(self) -> None:
        rows = [r_value(self._level(level)) for level in self._design.levels]
        self._set_rows("hierarchy", rows, "The levels on which a pair is compared, in order.")
        self.parts |= {"by_value"} if self.parts & _BY_VALUE else set()
        self.parts |= {"shared_time"} if self.parts & {"count", "last_event"} else set()

    def _level(self, level: ResolvedLevel) -> dict[str, object]:
        endpoint = self._design.endpoints[level.endpoint]
        rule: str = "time"
        if isinstance(endpoint, VisitEndpoint):
            rule = "visits" if endpoint.earlier_visits else "visit"
            self.parts.add("visit")
        elif level.compare:
            untimed = "total_rate" if level.compare == "rate" else "total"
            rule = level.compare if has_event_times(self._design, level.endpoint) else untimed
        # Where fewer events are better, later ones are.
        is_higher = (endpoint.better == "higher") != (level.compare in ("first_event", "last_event"))
        options = {"inclusive": level.inclusive or None, "within": level.within, "cut": level.cut}
        self.parts |= {rule, *(key for key, value in options.items() if value is not None)}
        named = {"name": level.name, "endpoint": level.endpoint + 1, "rule": rule}
        return named | {"better": "higher" if is_higher else "lower", "threshold": level.threshold} | options

    def _looks(self) -> None:
        trial, plan, interim = self._design.trial, self._design.interim, self._result.interim
        if not (plan and interim):
            self._set("critical_z", Code(f"qnorm(1 - {trial.alpha:g} / {trial.sides})"))
            return
        self.parts |= {"looks", "at_times" if plan.at_times else "at_patients"}
        self._set("looks", tuple(plan.looks), "Calendar times." if plan.at_times else "Shares of the patients.")
        critical = tuple(math.inf if look.critical_z is None else look.critical_z for look in interim.looks)
        futility = tuple(-math.inf if look.futility_z is None else look.futility_z for look in interim.looks[:-1])
        self._set("critical_z", critical, "By FORSS; the type I error below checks them.")
        self._set("futility_z", futility, "Non-binding: the type I error ignores them.")
        side = (1 if self._result.alternative.win >= self._result.alternative.loss else -1) if plan.at_times else 0
        self._set("side_that_counts", side, "For power: 1 benefit, -1 harm, 0 either.")

    def _reference(self) -> None:
        trial, levels = self._design.trial, self._result.alternative.levels
        figures = {
            "power": Code("NA") if (power := self._result.headline.power) is None else round(power, 4),
            "type_1_error": trial.alpha,
            "wins": tuple(round(level.win, 5) for level in levels),
            "losses": tuple(round(level.loss, 5) for level in levels),
        }
        self._set("forss", figures, "Only printed.")


def _distribution(marginal: Marginal, is_binary: bool) -> dict[str, Any]:
    match marginal:
        case Weibull(rate, 1):
            return {"family": "exponential", "rate": rate}
        case Weibull(rate, shape):
            return {"family": "weibull", "rate": rate, "shape": shape}
        case PiecewiseHazard(rates, changes_at, shape):
            return {"family": "piecewise", "rates": rates, "changes_at": changes_at, "shape": shape}
        case Categorical(probabilities) if is_binary:
            return {"family": "binary", "probability": probabilities[1]}
        case Categorical(probabilities):
            return {"family": "ordinal", "probabilities": probabilities}
        case NegativeBinomial(mean, 0):
            return {"family": "poisson", "mean": mean}
        case NegativeBinomial(mean, dispersion):
            return {"family": "negative_binomial", "mean": mean, "dispersion": dispersion}
    return {"family": type(marginal).__name__.lower(), "mean": marginal.mean, "sd": marginal.sd}
