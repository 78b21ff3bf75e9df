"""The manual's worked page: its design gives its sizes, its figures and its findings."""

import json
import re

import pytest

from tests.findings.calculating import calculate
from tests.support.designs import ROUGH
from tests.support.manual import code_blocks, rows, section

PAGE = "from-a-paper.md"
pytestmark = pytest.mark.slow


def worked(without=None):
    [text] = code_blocks(PAGE, "The design")
    data = json.loads(text, object_hook=lambda part: {key: part[key] for key in part if key != without})
    return calculate(data, tuning=ROUGH | {"super_sample_size": 32_768, "size_tolerance": 0.003})


def test_the_papers_figures_come_back_with_the_size():
    result, text = worked(), section(PAGE, "The size")
    _, admissions, score = result.reported
    assert result.warnings == []
    assert result.headline.n_treatment == pytest.approx(int(re.search(r"\*\*(\d+)\*\*", text)[1]), rel=0.012)
    assert (admissions.control.rate, admissions.control.any_event) == pytest.approx((0.35, 0.36), rel=0.001)
    assert (score.control.mean, score.control.sd, score.treatment.mean) == pytest.approx((3, 18, 6.5), rel=0.001)
    assert f"{admissions.treatment.any_event:.0%} of treated" in text


@pytest.mark.parametrize(("key", "code"), [("figures", "figures_underlying"), ("any_event", "poisson_default")])
def test_each_shortcut_has_its_size_and_its_finding(key, code):
    result = worked(without=key)
    [size] = [size for first, size, _ in rows(PAGE, "The size") if first == f"`{key}`"]
    assert result.headline.n_treatment == pytest.approx(int(size), rel=0.012)
    assert code in [each.code for each in result.findings]
