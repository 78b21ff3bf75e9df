"""The pages under docs/, so that tests can run their examples and check their tables."""

import re

from tests.support.runs import ROOT

DEFAULT_ADDRESS = "http://127.0.0.1:8000"


def section(page, heading):
    """The text between a heading and the next. A comment in a code block is no heading, as it has only one #."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.search(rf"^##+ {re.escape(heading)}\n(.*?)(?=^##+ |\Z)", text, re.MULTILINE | re.DOTALL)[1]


def code_blocks(page, heading):
    return re.findall(r"^```\w+\n(.*?)^```", section(page, heading), re.MULTILINE | re.DOTALL)


def aimed_at(url, code):
    """An example that calls this test's server, in place of the default address."""
    assert code.count(DEFAULT_ADDRESS) == 1
    return code.replace(DEFAULT_ADDRESS, url)


def rows(page, heading):
    """The cells of each row of the section's tables, headers included."""
    return [line[2:-2].split(" | ") for line in section(page, heading).splitlines() if line.startswith("| ")]


def names(page, heading):
    """Whatever stands as code in the first column of the section's tables."""
    return {name for first, *_ in rows(page, heading) for name in re.findall("`(.+?)`", first)}
