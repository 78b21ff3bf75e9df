"""Which checks apply to a design, to one calculation and to a whole result."""

from collections.abc import Iterable, Iterator

from forss.design import Design
from forss.findings import dependence, effect, follow_up, formula, interim, levels, precision, scenarios, trial
from forss.findings.kinds import in_order
from forss.findings.level_directions import directions_of
from forss.findings.simulation import about_the_simulation
from forss.findings.studies import about_the_studies
from forss.findings.typed_figures import about_cautions, about_typed_figures
from forss.result import Calculation, Finding, Result

_ADDED_LAST = ("scenarios", "simulation", "studies")
# Over all scenarios and strata. A page waits for these checks; the result covers any scenario that they leave.
_MOST_LEVELS_CHECKED = 4000


def design_findings(design: Design) -> list[Finding]:
    """What can be said of a design without calculating it, warnings first."""
    own = list(_about_the_assumptions(design))
    by_scenario, work = [], 0
    for index, scenario in enumerate(design.scenarios):
        varied = design.under(scenario)
        if (work := work + len(varied.levels) * len(varied.strata or [None])) > _MOST_LEVELS_CHECKED:
            break
        by_scenario.append((index, list(_about_the_assumptions(varied))))
    return in_order([*own, *scenarios.lifted(design, own, by_scenario), *scenarios.about_changed_horizons(design)])


def explain_calculation(design: Design, calculation: Calculation) -> None:
    """Fill in the findings and warnings for one set of assumptions."""
    _keep(
        calculation,
        [
            *_about_the_assumptions(design, calculation),
            *formula.about_doubt(calculation, simulated=False),
            *formula.about_strata(calculation),
            *trial.about_small_samples(design, calculation),
            *formula.about_other_tests(calculation),
            *interim.about_the_looks(design, calculation),
            *dependence.dependence_findings(design, calculation.dependence),
            *dependence.about_missing_concordances(design, calculation.dependence),
            *precision.about_precision(calculation),
        ],
    )


def explain_result(design: Design, result: Result) -> None:
    """Add the findings of the scenarios, the simulation and the studies, in place of any that are there."""
    # A scenario may be taken from a run of the first release, which stored only sentences.
    for scenario, calculated in scenarios.calculated(design, result):
        if not calculated.findings:
            explain_calculation(design.under(design.scenarios[scenario]), calculated)
    own = [each for each in result.findings if each.section not in _ADDED_LAST]
    _keep(
        result,
        [
            *own,
            *formula.about_doubt(result, simulated=result.simulation is not None),
            *about_the_simulation(design, result),
            *scenarios.about_scenario_results(design, result, own),
            *scenarios.about_changed_horizons(design),
            *about_the_studies(design, result, design_findings),
        ],
    )


def _about_the_assumptions(design: Design, result: Calculation | None = None) -> Iterator[Finding]:
    directions = directions_of(design)
    whole = list(
        effect.about_the_effect(design, directions, result) if result else effect.about_alike_arms(design, directions)
    )
    yield from whole
    codes = {each.code for each in whole}
    # What has been said of the whole is not said again of each level.
    if "favours_control" not in codes:
        yield from levels.about_directions(design, directions, result)
    yield from levels.about_endpoints_on_no_level(design)
    yield from levels.about_idle_levels(design, directions, None if "every_pair_ties" in codes else result)
    yield from about_typed_figures(design, result)
    yield from about_cautions(design)
    yield from effect.about_unusual_margins(design.trial)
    yield from trial.about_alpha_and_power(design.trial)
    yield from trial.about_the_margin(design)
    yield from follow_up.about_visits(design)
    yield from follow_up.about_deaths(design)
    yield from follow_up.about_unequal_dropout(design, result)
    yield from dependence.about_signs(design)
    yield from precision.about_super_samples(design)


def _keep(calculation: Calculation, findings: Iterable[Finding]) -> None:
    calculation.findings = in_order(findings)
    calculation.warnings = [each.message for each in calculation.findings if each.severity == "warning"]
