"""A result in each of the forms in which people get it."""

import csv
import io
import re
from copy import deepcopy
from functools import cached_property

import docx
import lxml.html

from tests.support.runs import Submitted

NUMBER = re.compile(r"−?\d+(?:,\d{3})*(?:\.\d+)?")


def parsed(response, status=200):
    assert response.status_code == status, response.text
    return lxml.html.fromstring(response.text)


def text_of(page, element_id):
    element = deepcopy(page.get_element_by_id(element_id))
    # A term's link is part of its sentence.
    for term in element.find_class("term"):
        term.drop_tag()
    return " ".join(" ".join(element.itertext()).split())


def figures_in(text):
    """Every number, in order. A percentage keeps its scale."""
    return [float(each.replace(",", "").replace("−", "-")) for each in NUMBER.findall(text)]


class Finished:
    def __init__(self, http, design):
        self.http, self.submitted = http, Submitted(http, design)
        self.result = self.submitted.reaches("done")["result"]
        self.path = f"/runs/{self.submitted.id}"

    def get(self, part="", **params):
        response = self.http.get(self.path + part, params=params)
        assert response.status_code == 200, response.text
        return response

    @cached_property
    def page(self):
        return parsed(self.get())

    def text(self, element_id):
        return text_of(self.page, element_id)

    def figures(self, element_id):
        return figures_in(self.text(element_id))

    def has(self, element_id):
        return element_id in self.page.xpath("//@id")

    def downloads(self, suffix):
        links = self.page.xpath("//a[@download]/@href")
        return [link.removeprefix(self.path) for link in links if link.endswith(suffix)]

    def table(self, key):
        return list(csv.DictReader(io.StringIO(self.get(f"/tables/{key}.csv").content.decode("utf-8-sig"))))

    @cached_property
    def word(self):
        return docx.Document(io.BytesIO(self.get("/report.docx").content))

    @property
    def word_paragraphs(self):
        return [paragraph.text for paragraph in self.word.paragraphs]
