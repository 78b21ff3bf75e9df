"""Designs whose bare answer would mislead, and short ways to vary and calculate them."""

import copy
import json
import re
from pathlib import Path

import forss

MISLEADING = json.loads(Path(__file__).with_name("misleading.json").read_text(encoding="utf-8"))
ROUGH = {
    "super_sample_size": 4096,
    "min_replicates": 4,
    "size_tolerance": 0.03,
    "tau_tolerance": 0.01,
    "xi_tolerance": 0.01,
}


def changed(data, changes):
    """`changes` has a value for each path, such as "trial/alpha"."""
    data = copy.deepcopy(data)
    for path, value in changes.items():
        *way, last = [int(step) if step.isdigit() else step for step in path.split("/")]
        node = data
        for step in way:
            node = node[step]
        node[last] = value
    return data


def usual(changes=None, **keys):
    return changed(MISLEADING["usual"] | keys, changes or {})


def trial_of(*endpoints, trial=None, **keys):
    return {"follow_up": 1, "endpoints": endpoints, "trial": {"power": 0.8, "test": "wald", **(trial or {})}, **keys}


def calculate(data, tuning=ROUGH, **options):
    design = forss.Design.model_validate({"tuning": tuning} | data)
    result = forss.calculate(design, threads=1, **options)
    assert_well_formed(design, result)
    return result


def codes(result, severity="warning"):
    return [each.code for each in result.findings if each.severity == severity]


def assert_well_formed(design, result):
    assert result.warnings == [each.message for each in result.findings if each.severity == "warning"]
    assert len(set(result.warnings)) == len(result.warnings)
    for each in result.findings:
        assert each.fields, each
        assert all(_exists(design, field) for field in each.fields), each
        assert re.fullmatch(r"[A-Z“].*\.", each.message), each
        assert not re.search(r"\b(None|nan|inf)\b|“”|  |\.\.| [,.] ", each.message), each


def _exists(node, field):
    for index, key in re.findall(r"\[(\d+)\]|([^.[]+)", field):
        if index:
            node = node[int(index)]
        elif isinstance(node, dict):
            node = node[key]
        elif node is not None and key in type(node).model_fields:
            node = getattr(node, key)
        else:
            return False
    return True
