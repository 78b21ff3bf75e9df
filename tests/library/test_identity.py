"""Which keys tell two trials apart. A key that this file does not know fails it, so someone has to decide."""

import pytest

from forss import Design
from forss.sizing.variations import identity_of

DEATH = {"name": "Death", "type": "time_to_event", "better": "higher", "control": {"rate": 0.2}}
SCORE = {"name": "Score", "type": "continuous", "better": "higher", "control": {"mean": 0, "sd": 1}}
ENDPOINTS = [DEATH | {"effect": {"hazard_ratio": 0.8}}, SCORE | {"effect": {"mean_difference": 0.2}}]
BASE = {"follow_up": 1, "endpoints": ENDPOINTS, "trial": {"power": 0.9, "n_treatment": 100, "test": "wald"}}
HAZARD_RATIO = "/endpoints/0/effect/hazard_ratio"

ANOTHER_TRIAL = {
    "follow_up": 2,
    "endpoints": ENDPOINTS[::-1],
    "hierarchy": [{"endpoint": "Score"}],
    "strata": [{"label": "Mild", "share": 0.5}, {"label": "Severe", "share": 0.5}],
    "dependence": {"copula": "gaussian", "correlation": 0.3},
    "covariates": [{"name": "Age", "correlation": {"Death": -0.3}}],
    "dropout": {"control": 0.1, "treatment": 0.1},
    "accrual": {"duration": 1, "minimum_follow_up": 0.5},
    "crossover": {"control": 0.1, "treatment": 0.1},
    "trial": {"power": 0.8, "test": "wald"},
    "interim": {"at_patients": [0.5], "efficacy": {"spending": "obrien_fleming"}},
}
THE_SAME_TRIAL = {
    "format_version": 1,
    "title": "A title",
    "notes": "A note",
    "cautions": ["Few data."],
    "time_unit": "years",
    "tuning": {"seed": 5},
    "scenarios": [{"label": "Longer", "follow_up": 2}],
    "simulation": {"trials": 100},
    "simulation_report": {"trials": 100},
    "reestimation": {"planned_n_treatment": 100, "interim_patients": 50},
    "grid": [{"vary": HAZARD_RATIO, "values": [0.7, 0.8]}],
    "match": {"vary": [HAZARD_RATIO], "value": 1.3},
    "detectable": {"vary": HAZARD_RATIO},
    "assurance": [{"vary": HAZARD_RATIO, "low": 0.7, "high": 0.9}],
    "target_assurance": 0.8,
    "alternatives": True,
    "influences": True,
}


def test_every_key_is_decided():
    assert sorted([*ANOTHER_TRIAL, *THE_SAME_TRIAL]) == sorted(Design.model_fields)


@pytest.mark.parametrize("key", ANOTHER_TRIAL)
def test_a_key_of_the_trial_makes_another_trial(key):
    changed = Design.model_validate(BASE | {key: ANOTHER_TRIAL[key]})
    assert identity_of(changed) != identity_of(Design.model_validate(BASE))


def test_labels_settings_and_questions_leave_the_trial_as_it_is():
    assert identity_of(Design.model_validate(BASE | THE_SAME_TRIAL)) == identity_of(Design.model_validate(BASE))


def test_a_new_key_counts_unless_it_is_declared_not_to():
    class Later(Design):
        new_key: int = 0

    assert identity_of(Later.model_validate(BASE | {"new_key": 1})) != identity_of(Later.model_validate(BASE))
