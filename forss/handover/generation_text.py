"""How simulated patients are drawn, in enough detail to program it again."""

from collections.abc import Iterator

from forss.design import (
    Archimedean,
    Binary,
    Count,
    Design,
    Endpoint,
    Independence,
    StudentT,
    TimeToEvent,
    VisitEndpoint,
)
from forss.findings.phrases import given_percent, quoted
from forss.handover.drawn import latent_matrix
from forss.handover.text import Chapter, listed, time
from forss.marginals import Categorical, Marginal, NegativeBinomial, PiecewiseHazard, Weibull


def generation_chapter(typed: Design, drawn: Design) -> Chapter:
    opening = ["Each patient is drawn independently, in these steps. The table holds the distributions."]
    if typed.has_observed_figures:
        opening.append(
            "The design gives figures as a paper prints them, among the patients still alive. The table holds the "
            "underlying ones, of what would happen if nobody died, under which those figures would be seen."
        )
    steps = [*_allocation(drawn), _copula(drawn), *_outcomes(drawn), *_observation(drawn)]
    steps.append("Under the null hypothesis both arms have the control distributions, and each keeps its own dropout.")
    table = [["Endpoint", "Control", "Treatment"], *_distributions(drawn)]
    return Chapter("How patients are simulated", opening, steps, table, _matrix(drawn))


def _figures(values: tuple[float, ...] | list[float]) -> str:
    return ", ".join(f"{value:.6g}" for value in values)


def _allocation(design: Design) -> Iterator[str]:
    if design.strata:
        shares = listed(
            [
                f"{quoted(s.label)} {given_percent(p)}"
                for s, (p, _) in zip(design.strata, design.by_stratum(), strict=True)
            ]
        )
        how = "Each arm is divided among the strata in" if design.is_stratified else "A patient’s stratum is drawn with"
        yield f"{how} these shares: {shares}."


def _copula(design: Design) -> str:
    dependence, start = design.dependence, "Draw a uniform number for each endpoint"
    covariates = " Each covariate is a further standard normal coordinate of it." if design.covariates else ""
    if isinstance(dependence, Archimedean):
        flipped = [quoted(e.name) for e in design.endpoints if (e.better == "lower") != dependence.rotated]
        flip = f" Take one minus it for {listed(flipped)}." if flipped else ""
        return (
            f"{start} from a {dependence.copula.title()} copula with a Kendall’s tau of "
            f"{dependence.kendall_tau:.6g}.{flip}"
        )
    if isinstance(dependence, Independence) and not design.covariates:
        return f"{start}, independently."
    family = (
        f"Student t copula on {dependence.degrees_of_freedom:g} degrees of freedom"
        if isinstance(dependence, StudentT)
        else "Gaussian copula"
    )
    return f"{start} from a {family}, with the correlations below.{covariates}"


def _matrix(design: Design) -> str:
    if (matrix := latent_matrix(design)) is None:
        return ""
    names = [" ".join(each.name.split())[:30] for each in (*design.endpoints, *(design.covariates or []))]
    rows = zip(names, matrix, strict=True)
    lines = (f"{name:<{max(map(len, names))}} {' '.join(f'{r:7.4f}' for r in row)}" for name, row in rows)
    return "\n".join(["Latent correlations, with the columns in the order of the rows", *lines])


def _outcomes(design: Design) -> Iterator[str]:
    yield (
        "An endpoint’s value is the quantile of its distribution at that number, so a higher number is a higher value."
    )
    if any(isinstance(each, TimeToEvent) for each in design.endpoints):
        yield "So a time to event is the time at which its cumulative hazard reaches −log(1 − u), for the number u."
    if design.follow_up and any(isinstance(each, Count) for each in design.endpoints):
        yield (
            f"A count’s value is its total over {time(design, design.follow_up)}, whether or not the patient lives so "
            "long. The times of those events are independent, and uniform over that period."
        )
    for each in design.endpoints:
        if isinstance(each, VisitEndpoint) and each.earlier_visits:
            rho = f"{each.visit_correlation:g}"
            yield (
                f"The last visit of {quoted(each.name)} takes the normal score of its number. Each visit before it has "
                f"{rho} times the next one’s score, plus √(1 − {rho}²) times a new standard normal."
            )
    if crossover := design.crossover:
        shares = (
            f"{given_percent(crossover.control)} of controls and {given_percent(crossover.treatment)} of the treated"
        )
        if crossover.by is None:
            yield f"By chance, {shares} have the other arm’s distributions from the start."
        else:
            yield (
                f"The time of a switch to the other arm’s treatment is exponential, such that {shares} have switched "
                f"by {time(design, crossover.by)}. From then on a hazard or a rate is the other arm’s, a count’s "
                "total has the time-weighted mean with its events spread in proportion to the rates, and a visit has "
                "the other arm’s distribution. The patient keeps their uniform numbers."
            )


def _observation(design: Design) -> Iterator[str]:
    if accrual := design.accrual:
        pace = "evenly"
        if accrual.relative_rates and accrual.changes_at:
            pace = (
                f"at the relative rates {_figures(accrual.relative_rates)}, which change at "
                f"{_figures(accrual.changes_at)},"
            )
        yield (
            f"Patients enter {pace} over {time(design, accrual.duration)}. The study ends at "
            f"{time(design, accrual.end_of_study)}."
        )
    if design.dropout:
        control, treatment = design.dropout.hazards(design.follow_up or 1.0)
        yield (
            f"The time to dropout is exponential, with a hazard of {control:.6g} on control and {treatment:.6g} on "
            "treatment."
        )
    for each in design.endpoints:
        if isinstance(each, VisitEndpoint) and any(missing := each.missing_by_arm):
            control_share, treatment_share = map(given_percent, missing)
            yield (
                f"A visit for {quoted(each.name)} is missed by {control_share} of controls and {treatment_share} of "
                "the treated."
            )
    if design.observation_varies:
        yield (
            "Observation ends at the first of the end of follow-up, the end of the study, dropout and a terminal "
            "event. Times are censored there, and later events and visits are lost. Entry, dropout and missed visits "
            "are independent of the outcomes."
        )


def _distributions(design: Design) -> Iterator[list[str]]:
    for place, endpoint in enumerate(design.endpoints):
        versions = [stratum.endpoints[place] for _, stratum in design.by_stratum()]
        labels = (
            [f", in {quoted(each.label)}" for each in design.strata or []]
            if versions.count(versions[0]) < len(versions)
            else [""]
        )
        for version, label in zip(versions, labels, strict=False):
            visits: list[Endpoint] = list(version.visits()) if isinstance(version, VisitEndpoint) else [version]
            for number, visit in enumerate(visits, start=1):
                name = quoted(endpoint.name) + (f", visit {number}" if len(visits) > 1 else "") + label
                yield [name, *(_distribution(arm, visit) for arm in visit.marginals(design.follow_up))]


def _distribution(marginal: Marginal, endpoint: Endpoint) -> str:
    match marginal:
        case Weibull(rate, 1):
            return f"Exponential, with a hazard of {rate:.6g}"
        case Weibull(rate, shape):
            return f"Weibull, with a cumulative hazard of {rate:.6g} t^{shape:g}"
        case PiecewiseHazard(rates, changes_at, shape):
            what = "Hazards" if shape == 1 else f"A cumulative hazard that grows with t^{shape:g} at rates"
            return f"{what} of {_figures(rates)}, changing at {_figures(changes_at)}"
        case Categorical(probabilities):
            return (
                f"1 with a probability of {probabilities[1]:.6g}"
                if isinstance(endpoint, Binary)
                else f"Categories with the probabilities {_figures(probabilities)}"
            )
        case NegativeBinomial(mean, 0):
            return f"Poisson, with a mean of {mean:.6g}"
        case NegativeBinomial(mean, dispersion):
            return f"Negative binomial, with a mean m of {mean:.6g} and a variance of m + {dispersion:.6g} m²"
    rounding = f", rounded to a multiple of {marginal.round_to:g}" if marginal.round_to else ""
    limits = f", then held from {marginal.limits[0]:g} to {marginal.limits[1]:g}" if marginal.limits else ""
    family = type(marginal).__name__.capitalize()
    return f"{family}, with a mean of {marginal.mean:.6g} and an SD of {marginal.sd:.6g}{rounding}{limits}"
