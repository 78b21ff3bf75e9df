"""Someone at the pages for patients' data, without a browser or scripts."""

import json
from urllib.parse import unquote

import lxml.html


class Visitor:
    def __init__(self, client, data, path="/pilot", name="trial.csv", **fields):
        self.client = client
        self._arrive(client.post(path, files=data if isinstance(data, list) else {"file": (name, data)}, data=fields))

    def _arrive(self, response):
        self.response, self.page = response, lxml.html.fromstring(response.text)
        return self

    @property
    def form(self):
        return self.page.get_element_by_id("mapping")

    @property
    def answers(self):
        return dict(self.form.form_values())

    @property
    def errors(self):
        return [item.text_content() for item in self.page.xpath("//*[@id='error-summary']//li")]

    def sent(self, action, answers=None):
        """An answer must be one that the page offers."""
        fields = {}
        for name, value in self.form.form_values():
            fields.setdefault(name, []).append(value)
        for name, value in (answers or {}).items():
            offered = self.form.xpath(
                "//*[@name=$name][@type!='text']/@value|//*[@name=$name]/option/@value", name=name
            )
            assert name in self.form.inputs and (not offered or value in offered), (name, offered)
            fields[name] = value
        return self.client.post(self.form.action, data=fields | {"action": action})

    def press(self, action, answers=None):
        return self._arrive(self.sent(action, answers))

    def confirm(self, answers=None):
        """After seeing what the answers make of the file."""
        self.press("update", answers).press("analyse")
        assert not self.errors
        return self

    def table(self, key):
        rows = [[cell.text_content().strip() for cell in row] for row in self.page.xpath(f"//*[@id='table-{key}']//tr")]
        return {row[0]: dict(zip(rows[0], row, strict=True)) for row in rows[1:]}

    def download(self, name):
        [link] = self.page.xpath("//a[@download=$name]/@href", name=name)
        return json.loads(unquote(link.partition(",")[2]))

    def text(self, element="main"):
        return " ".join(self.page.get_element_by_id(element).text_content().split())
