"""Every kind of finding, and the section of a result that it belongs with. Warnings are shown in this order."""

from collections.abc import Iterable

from forss.problems import Path, Problem
from forss.result.findings import Finding, Section, Severity

SECTIONS: dict[str, Section] = {
    "every_pair_ties": "assumptions",
    "favours_control": "assumptions",
    "no_effect": "assumptions",
    "effect_too_small": "assumptions",
    "margin_not_cleared": "measures",
    "no_losses": "measures",
    "no_wins": "measures",
    "null_variance_zero": "measures",
    "width_not_reached": "measures",
    "unequal_dropout": "follow-up",
    "margin_passed_early": "interim",
    "level_favours_control": "assumptions",
    "harm_not_compared": "assumptions",
    "unusual_margin": "measures",
    "treatment_kept": "assumptions",
    "from_data": "assumptions",
    "poisson_default": "assumptions",
    "figures_underlying": "reported",
    "difference_of_skewed": "assumptions",
    "skewed_quartiles": "assumptions",
    "diluted_twice": "follow-up",
    "unusual_alpha": "measures",
    "unusual_power": "measures",
    "simulation_disagrees": "simulation",
    "simulated_type_1_error": "simulation",
    "simulated_coverage": "simulation",
    "formula_in_doubt": "simulation",
    "small_strata": "strata",
    "wald_lenient_in_strata": "strata",
    "needs_small_sample": "measures",
    "strata_weights": "strata",
    "other_test_falls_short": "measures",
    "wald_test_needs_fewer": "measures",
    "win_ratio_margin": "measures",
    "non_inferiority_flattered": "follow-up",
    "look_decided_by_other_levels": "interim",
    "futility_stops_often": "interim",
    "early_stop_for_harm": "interim",
    "look_too_early": "interim",
    "visit_seldom_reached": "follow-up",
    "level_never_decides": "assumptions",
    "endpoint_unused": "assumptions",
    "death_not_terminal": "follow-up",
    "correlation_sign": "dependence",
    "calibration_gap": "dependence",
    "not_calibrated": "dependence",
    "extreme_calibration": "dependence",
    "no_concordance": "dependence",
    "scenario_left_out": "scenarios",
    "scenario_changes_hazard": "scenarios",
    "scenario_not_converged": "scenarios",
    "unfinished": "studies",
    "not_detectable": "studies",
    "assurance_out_of_reach": "studies",
    "priors_cut_off": "studies",
    "grid_cells_empty": "studies",
    "poor_match": "studies",
    "match_undetermined": "studies",
    "varied_figure": "studies",
    "not_simulated": "simulation",
    "no_statistic": "simulation",
    "simulation_cut_short": "simulation",
    "no_simulated_size": "simulation",
    "not_converged": "convergence",
    "imprecise_size": "convergence",
    "small_super_sample": "convergence",
    "super_sample_raised": "convergence",
}


def finding(code: str, severity: Severity, paths: Iterable[Path], message: str) -> Finding:
    fields = list(dict.fromkeys(Problem(path, "").field for path in paths))
    return Finding(code=code, severity=severity, fields=fields, message=message, section=SECTIONS[code])


def warning(code: str, paths: Iterable[Path], message: str) -> Finding:
    return finding(code, "warning", paths, message)


def note(code: str, paths: Iterable[Path], message: str) -> Finding:
    return finding(code, "note", paths, message)


def in_order(findings: Iterable[Finding]) -> list[Finding]:
    """Warnings before notes, the most serious kind first, and nothing twice."""
    rank = {code: place for place, code in enumerate(SECTIONS)}
    distinct = {each.message: each for each in findings}
    return sorted(distinct.values(), key=lambda each: (each.severity == "note", rank[each.code]))
