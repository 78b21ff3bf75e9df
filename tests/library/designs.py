"""Short ways to write designs."""

import forss
from forss.validation.references import reference_cases

CASES = reference_cases()
HEART_FID = CASES["paper/heart_fid_independent"].design
QUICK = {"super_sample_size": 1024, "min_replicates": 4, "max_replicates": 4}


def binary(control, treatment, better="higher", **more):
    arms = {"control": {"probability": control}, "treatment": {"probability": treatment}}
    return {"name": "Response", "type": "binary", "better": better, **arms, **more}


def normal(difference, **more):
    arms = {"control": {"mean": 0, "sd": 1}, "effect": {"mean_difference": difference}}
    return {"name": "Score", "type": "continuous", "better": "higher", **arms, **more}


def death(hazard_ratio, probability=0.3, **more):
    arms = {"control": {"event_probability": probability}, "effect": {"hazard_ratio": hazard_ratio}}
    return {"name": "Death", "type": "time_to_event", "better": "higher", **arms, **more}


def count(mean, rate_ratio, **more):
    arms = {"control": {"mean": mean}, "effect": {"rate_ratio": rate_ratio}}
    return {"name": "Admissions", "type": "count", "better": "lower", **arms, **more}


def ordinal(probabilities, odds_ratio, **more):
    arms = {"control": {"probabilities": probabilities}, "effect": {"odds_ratio": odds_ratio}}
    return {"name": "Scale", "type": "ordinal", "better": "higher", **arms, **more}


def gaussian(**parameters):
    return {"copula": "gaussian", **parameters}


def design(*endpoints, base=None, **more):
    return forss.Design.model_validate(
        (base or {"endpoints": list(endpoints), "follow_up": 1, "trial": {"power": 0.8}}) | more
    )


def calculate(*endpoints, **more):
    return forss.calculate(design(*endpoints, **more), threads=1)


def without_timings(result):
    dump = result.model_dump(mode="json")
    for part in (dump, *dump["scenarios"]):
        del part["seconds"]
    return dump


def warned(result, text):
    return any(text in warning for warning in result.warnings)
