"""Designs to explore, and the forms of their result page as a browser without JavaScript sends them."""

import json
from pathlib import Path

from tests.results.reading import parsed
from tests.support.designs import changed, normal
from tests.support.processes import wait_until

USUAL = json.loads((Path(__file__).parents[2] / "benchmarks" / "usual.json").read_text())
HAZARD_RATIO, KCCQ = "/endpoints/0/effect/hazard_ratio", "/endpoints/2/effect/mean_difference"
DIFFERENCE, SD = "/endpoints/0/effect/mean_difference", "/endpoints/0/control/sd"
# One normal endpoint with no threshold, whose size has a closed form.
SCORE = {
    "title": "A score",
    "endpoints": [normal(3, control={"mean": 0, "sd": 10})],
    "trial": {"power": 0.9, "measure": "net_benefit"},
}


def with_effect(design, place, **effect):
    return changed(design, {f"endpoints/{place}/effect": effect})


def submit(http, page, action, typed=(), method=None):
    """Send the form whose action ends so, with its own values but for those typed."""
    [form] = [form for form in page.forms if form.action.endswith(action)]
    values = {**dict(form.form_values()), **dict(typed)}
    if (method or form.method) == "GET":
        return http.get(form.action, params=values)
    return http.post(form.action, data=values, follow_redirects=False)


class Started:
    """The run that a form led to, once it is done."""

    def __init__(self, http, response):
        assert response.status_code == 303, response.text
        self.path = response.headers["location"]

        def ended():
            run = http.get(f"/api/v1{self.path}").json()
            return run if run["status"] not in ("queued", "running") else None

        run = wait_until(ended, "the run to end")
        assert run["status"] == "done", run["error"]
        self.design, self.result = run["design"], run["result"]
        self.page = parsed(http.get(self.path))
