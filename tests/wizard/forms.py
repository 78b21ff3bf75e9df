"""The wizard as a browser without JavaScript uses it."""

import json
import re

import lxml.html

from forss_app.wizard.draft import Draft
from forss_app.wizard.steps import Steps


def figures_of(message):
    return re.findall(r"\d+(?:[.,]\d+)*%?", message)


class Form:
    def __init__(self, client, response):
        assert response.status_code == 200, response.text
        self.client, self.url = client, response.url
        self.page = lxml.html.fromstring(response.text)
        self.form = self.page.get_element_by_id("wizard")
        self.step = self.form.get("data-step")

    @classmethod
    def blank(cls, client):
        return cls(client, client.get("/design/new"))

    @classmethod
    def imported(cls, client, design):
        return cls(client, client.post("/design/import", files={"file": ("design.json", json.dumps(design))}))

    @property
    def values(self):
        values = dict(self.form.form_values())
        for control in self.form.xpath(".//input[@type='text']"):
            values[control.name] = control.get("value").replace("\r", "").replace("\n", "")
        for control in self.form.xpath(".//textarea"):
            values[control.name] = control.text.replace("\r\n", "\n").removeprefix("\n").replace("\n", "\r\n")
        return values

    @property
    def errors(self):
        return [item.text_content() for item in self.page.xpath("//*[@id='error-summary']//li")]

    @property
    def findings(self):
        """Where each finding's links lead, by its code."""
        return {
            each.get("data-code"): each.xpath("p[2]/*/@href | p[2]/*/@value")
            for each in self.page.find_class("finding")
        }

    def only_error_at(self, name):
        assert self.page.xpath("//*[@id='error-summary']//a/@href") == [f"#{name}"], self.errors
        (error,) = self.errors
        return error

    @property
    def refusal(self):
        """The page's only error: its field, its code, and the figures that it gives."""
        (error,) = Steps(Draft.from_token(self.values["draft"])).errors(self.step)
        assert self.only_error_at(error.name) == error.in_summary
        return error.name, error.code, *figures_of(error.message)

    def text(self, element_id="main"):
        return " ".join(self.page.get_element_by_id(element_id).text_content().split())

    def post(self, button, answers=None):
        assert self.form.xpath(".//button[@value=$value]", value=button), f"there is no button {button}"
        assert set(answers or ()) <= set(self.form.inputs.keys()), "an answer has no control"
        data = {name: value for name, value in (self.values | (answers or {})).items() if value is not None}
        return self.client.post(self.form.action, data=data | {"do": button})

    def press(self, button, answers=None):
        return Form(self.client, self.post(button, answers))

    def update(self, answers):
        return self.press(self.form.xpath(".//noscript//button/@value")[0], answers)

    def reload(self):
        return Form(self.client, self.client.get(self.url))

    def design(self, answers=None):
        """What the review step would run."""
        review = self.press("go:review", answers)
        assert review.step == "review", review.errors
        return review.post("download").json()
