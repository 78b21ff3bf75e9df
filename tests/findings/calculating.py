"""Calculates a design, and checks the form of every finding on the way."""

import json
import re
from pathlib import Path

import forss
from tests.support.designs import ROUGH

# Designs whose bare answer would mislead.
MISLEADING = json.loads(Path(__file__).with_name("misleading.json").read_text(encoding="utf-8"))


def calculate(data, tuning=ROUGH, **options):
    design = forss.Design.model_validate({"tuning": tuning} | data)
    result = forss.calculate(design, threads=1, **options)
    assert_well_formed(design, result)
    return result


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
