"""Analyses against an independent all-pairs calculation."""

import pytest

from tests.trial_analysis.cases import CASES, analysed


@pytest.mark.parametrize("name", CASES)
def test_a_reference_case_agrees(name):
    expected = CASES[name]["expected"]
    # The bound of a later look rests on the design's own information, so that takes the default precision.
    found = analysed(name, {"design/tuning": {}} if "correlation" in expected.get("look", {}) else None)
    assert found.patients == expected["patients"]
    counts = [count for level in found.levels for count in (level.wins, level.losses)]
    assert counts == pytest.approx([level[key] for level in expected["levels"] for key in ("wins", "losses")], abs=2)
    assert found.test.z == pytest.approx(expected["test"]["z"], abs=0.02)
    for measure, figures in expected.get("measures", {}).items():
        assert {key: getattr(found.measures[measure], key) for key in figures} == pytest.approx(figures, abs=0.002)
    if look := expected.get("look"):
        assert found.look.critical_z == pytest.approx(look["critical_z"], abs=0.008)
        assert found.look.correlation == pytest.approx(look.get("correlation", []), abs=0.01)
