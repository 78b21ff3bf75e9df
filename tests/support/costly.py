"""Designs that are within every limit, and would take hours or gigabytes if nothing bounded them."""


def _endpoint(name, kind, better, control, effect, **more):
    return {"name": name, "type": kind, "better": better, "control": control, "effect": effect, **more}


def _mixed(number):
    return [
        _endpoint(f"T{number}", "time_to_event", "higher", {"event_probability": 0.05}, {"hazard_ratio": 0.9}),
        _endpoint(f"C{number}", "continuous", "higher", {"mean": 0, "sd": 1}, {"mean_difference": 0.2}, threshold=2.5),
        _endpoint(f"N{number}", "count", "lower", {"mean": 0.1}, {"rate_ratio": 0.9}),
    ][number % 3]


def _large_count(number):
    control = {"mean": 100, "dispersion": 50}
    return _endpoint(f"N{number}", "count", "lower", control, {"rate_ratio": 0.9}, distribution="negative_binomial")


def _with_visits(number):
    visits = [{"at": (visit + 1) / 24} for visit in range(23)]
    return {**_mixed(1), "name": f"V{number}", "missing": 0.3, "earlier_visits": visits}


def _stratum(number):
    differs = {"T0": {"control": {"event_probability": 0.03 + number / 1000}}}
    return {"label": str(number), "share": 0.02, "endpoints": differs}


_WIDE = {
    "follow_up": 1,
    "trial": {"power": 0.9},
    "endpoints": [_mixed(number) for number in range(20)],
    "dropout": {"control": 0.1, "treatment": 0.1},
}
_STUDENT = {"copula": "student_t", "degrees_of_freedom": 3}
_CALIBRATED = {"dependence": {**_STUDENT, "concordance": 0.03}}
_LARGEST_SAMPLE = {"tuning": {"super_sample_size": 131_072}}
_SMALL_SAMPLE = {"tuning": {"super_sample_size": 256, "min_replicates": 2, "max_replicates": 2}}
_SCENARIOS = {"scenarios": [{"label": str(number), "follow_up": 1 + number / 100} for number in range(50)]}
_SIMULATION = {"trial": {"n_treatment": 100_000}, "simulation": {"trials": 200_000}}
_LARGE_COUNTS = {"endpoints": [_large_count(number) for number in range(20)]}
_STRATA = {"strata": [_stratum(number) for number in range(50)]}
_LEVELS = {"hierarchy": [{"endpoint": e["name"], "threshold": t} for t in (3, 0) for e in _WIDE["endpoints"]]}
_LOOKS = {
    "accrual": {"duration": 2, "minimum_follow_up": 1},
    "interim": {"at_times": [0.5 + look / 5 for look in range(10)]},
}
_EFFECTS = [f"/endpoints/{number}/effect/{next(iter(_mixed(number)['effect']))}" for number in range(20)]
_GRID = {
    "grid": [
        {"vary": "effects", "values": [0.5 + step / 20 for step in range(20)]},
        {"vary": "dropout", "values": [step / 50 for step in range(20)]},
    ]
}
_PRIORS = {"assurance": [{"vary": pointer, "low": 0.1, "high": 0.95} for pointer in _EFFECTS]}
_OTHER_STUDIES = {
    "trial": {"power": 0.9, "n_treatment": 100_000},
    "detectable": {"vary": "effects"},
    "alternatives": True,
    "influences": True,
}
_EVERY_PART = _STRATA | _LEVELS | _LOOKS | _SCENARIOS | _SIMULATION | _GRID | _PRIORS | _OTHER_STUDIES

_PARTS = {
    "many_calibrations": _CALIBRATED | _SCENARIOS,
    "many_scenarios": {"dependence": {**_STUDENT, "correlation": 0.2}} | _LARGEST_SAMPLE | _SCENARIOS,
    "huge_simulation": _SIMULATION | _SMALL_SAMPLE,
    "many_large_counts": _LARGE_COUNTS | _LARGEST_SAMPLE,
    "large_counts_simulated": _LARGE_COUNTS | _SIMULATION | _SMALL_SAMPLE,
    "large_counts_calibrated": _LARGE_COUNTS | _CALIBRATED | _SMALL_SAMPLE,
    "large_counts_in_a_scenario": {"scenarios": [{"label": "Counts", **_LARGE_COUNTS}]} | _LARGEST_SAMPLE,
    "large_counts_in_a_grid": _LARGE_COUNTS | _GRID | _SMALL_SAMPLE,
    "many_visits": {"endpoints": [_with_visits(number) for number in range(20)]} | _LOOKS,
    "strata_calibrated": _STRATA | _CALIBRATED,
    "strata_and_looks": _STRATA | _LEVELS | _LOOKS | _LARGEST_SAMPLE,
    "strata_and_looks_simulated": _STRATA | _LEVELS | _LOOKS | _SIMULATION | _SMALL_SAMPLE,
    "grid_of_looks": _LOOKS | _GRID | _SMALL_SAMPLE,
    "priors_in_strata": _STRATA | _PRIORS | _SMALL_SAMPLE,
    "studies_in_strata": _STRATA | _LEVELS | _OTHER_STUDIES | _SMALL_SAMPLE,
    "every_part": _EVERY_PART | _SMALL_SAMPLE,
    "every_part_calibrated": _EVERY_PART | _CALIBRATED,
}
COSTLY = {name: _WIDE | parts for name, parts in _PARTS.items()}
