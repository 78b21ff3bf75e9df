"""The Yu-Ganju calculator's page."""

import math
import re
from urllib.parse import parse_qsl, urlsplit

import pytest
from scipy import stats

from tests.results.reading import parsed


def get(client, **typed):
    return client.get("/calculator", params={"win_ratio": "1.25", "ties": "0.1", **typed})


def total_in(response):
    found = re.search(r'id="total">([\d,]+)<', response.text)
    return found and int(found[1].replace(",", ""))


def test_a_first_visit_has_neither_a_size_nor_an_error(client):
    response = client.get("/calculator")
    assert (response.status_code, total_in(response)) == (200, None)
    assert "error-summary" not in response.text


@pytest.mark.parametrize("typed", [{}, {"win_ratio": " 1,25", "ties": "10 %", "power": ".9", "alpha": "5e-2"}])
def test_the_size_that_the_r_package_wrestimates_prints(typed, client):
    assert total_in(get(client, **typed)) == 1376


def test_unequal_arms_one_sided_against_the_published_formula(client):
    share = 2 / 3
    variance = 4 * (1 + 0.3) / (3 * share * (1 - share) * (1 - 0.3))
    expected = variance * (stats.norm.ppf(0.975) + stats.norm.ppf(0.8)) ** 2 / math.log(1.5) ** 2
    response = get(client, win_ratio="1.5", ties="30%", power="80%", alpha="2.5%", sides="1", allocation="2:1")
    treated = math.ceil(share * expected)
    assert total_in(response) == treated + math.ceil(treated / 2)


def test_harm_gets_a_size_and_a_warning(client):
    response = get(client, win_ratio="0.8")
    assert total_in(response) == 1376
    assert "favours control" in response.text


@pytest.mark.parametrize(
    ("typed", "control", "message"),
    [
        ({"win_ratio": ""}, "win_ratio", "The win ratio is required"),
        ({"win_ratio": "1"}, "win_ratio", "too close to 1"),
        ({"win_ratio": "-2"}, "win_ratio", "greater than 0"),
        ({"win_ratio": "1e999"}, "win_ratio", "The win ratio must be"),
        ({"win_ratio": "0.8", "sides": "1"}, "win_ratio", "greater than 1"),
        ({"ties": "100%"}, "ties", "less than 1"),
        ({"power": "90"}, "power", "write 90%"),
        ({"power": "1%"}, "power", "greater than"),
        ({"alpha": "0"}, "alpha", "greater than 0"),
        ({"sides": "3"}, "sides", "The number of sides"),
        ({"allocation": "<b>"}, "allocation", "such as 1:1"),
    ],
)
def test_a_bad_answer_is_kept_and_explained(typed, control, message, client):
    response = get(client, **typed)
    assert (response.status_code, total_in(response)) == (422, None)
    assert message in re.search(f'<a href="#{control}">(.*?)</a>', response.text)[1]
    assert "<b>" not in response.text


def test_the_link_to_a_full_design_keeps_what_a_design_also_asks(client):
    typed = {"power": "80%", "alpha": "2.5%", "sides": "1", "allocation": "2:1"}
    (link,) = parsed(get(client, **typed)).xpath("//main//a[contains(@href, '/design/new')]/@href")
    assert dict(parse_qsl(urlsplit(link).query)) == typed
