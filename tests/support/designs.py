"""The one way in which tests write, vary and calculate designs."""

import copy
import json
from pathlib import Path

import forss
from forss.validation.references import reference_cases

EXAMPLES = Path(__file__).parents[2] / "examples"
CASES = reference_cases()
HEART_FID = CASES["paper/heart_fid_independent"].design
# Tunings: the first always takes four replicates, and the second converges at once.
QUICK = {"super_sample_size": 1024, "min_replicates": 4, "max_replicates": 4}
ROUGH = {
    "super_sample_size": 4096,
    "min_replicates": 4,
    "size_tolerance": 0.03,
    "tau_tolerance": 0.01,
    "xi_tolerance": 0.01,
}


def endpoint(name, kind, better, control, effect=None, **more):
    arms = {"control": control} | ({"effect": effect} if effect else {})
    return {"name": name, "type": kind, "better": better, **arms, **more}


def binary(control, treatment, better="higher", **more):
    return endpoint("Response", "binary", better, {"probability": control}, treatment={"probability": treatment}) | more


def normal(difference, **more):
    return endpoint("Score", "continuous", "higher", {"mean": 0, "sd": 1}, {"mean_difference": difference}) | more


def death(hazard_ratio, probability=0.3, **more):
    arms = {"event_probability": probability}, {"hazard_ratio": hazard_ratio}
    return endpoint("Death", "time_to_event", "higher", *arms) | more


def count(mean, rate_ratio, **more):
    return (
        endpoint("Admissions", "count", "lower", {"mean": mean}, {"rate_ratio": rate_ratio}, distribution="poisson")
        | more
    )


def ordinal(probabilities, odds_ratio, **more):
    return endpoint("Scale", "ordinal", "higher", {"probabilities": probabilities}, {"odds_ratio": odds_ratio}) | more


def gaussian(**parameters):
    return {"copula": "gaussian", **parameters}


def trial_of(*endpoints, trial=None, **keys):
    """A design's data, for the Wald test. `trial` adds to that."""
    trial = {"power": 0.8, "test": "wald", **(trial or {})}
    return {"follow_up": 1, "endpoints": list(endpoints), "trial": trial, **keys}


def example(name, **keys):
    return json.loads((EXAMPLES / f"{name}.json").read_text(encoding="utf-8")) | keys


def usual(changes=None, **keys):
    """The data of the commonest kind of real trial."""
    spread = {"control": {"mean": 0.6, "dispersion": 1.5}, "distribution": "negative_binomial"}
    data = {
        "title": "The usual heart-failure trial",
        "follow_up": 2,
        "time_unit": "years",
        "endpoints": [
            death(0.8, 0.2, terminal=True),
            count(0.6, 0.75, name="Hospitalisations", **spread),
            normal(3, name="KCCQ change", control={"mean": 3, "sd": 18}, threshold=5),
        ],
        "dependence": gaussian(correlation=[[1, -0.4, 0.3], [-0.4, 1, -0.3], [0.3, -0.3, 1]]),
        "dropout": {"control": 0.1, "treatment": 0.1},
        "trial": {"power": 0.9, "test": "wald"},
    }
    return changed(data | keys, changes or {})


def changed(data, changes):
    """A copy, with a value for each path such as "trial/alpha"."""
    data = copy.deepcopy(data)
    for path, value in changes.items():
        *way, last = [int(step) if step.isdigit() else step for step in path.split("/")]
        node = data
        for step in way:
            node = node[step]
        node[last] = value
    return data


def design(*endpoints, base=None, **keys):
    """A `Design` of these endpoints, or of the data in `base`."""
    data = base or {"endpoints": list(endpoints), "follow_up": 1, "trial": {"power": 0.8}}
    return forss.Design.model_validate(data | keys)


def calculate(*endpoints, **keys):
    return forss.calculate(design(*endpoints, **keys), threads=1)


def codes(result, severity="warning"):
    return [each.code for each in result.findings if each.severity == severity]


def without_timings(result):
    dump = result.model_dump(mode="json")
    for part in (dump, *dump["scenarios"]):
        del part["seconds"]
    return dump
