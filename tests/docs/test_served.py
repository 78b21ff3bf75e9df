"""The manual as the server shows it."""

import re

import pytest

from forss_app.manual.pages import contents, page_names
from forss_app.manual.terms import term, with_terms
from tests.support.runs import ROOT


def test_every_link_of_the_served_manual_leads_to_a_heading(client):
    pages = {name: client.get(f"/help/{name}").raise_for_status().text for name in page_names()}
    assert {entry.name for entry in contents()} == pages.keys()
    assert all(f'href="/help/{name}"' in client.get("/help").text for name in pages)
    followed = 0
    for name, html in pages.items():
        article = html[html.index("<article") : html.index("</article>")]
        assert not re.search(r"<[^>]* style=", article)
        for target, anchor in re.findall(r'<a href="(?!https?:|\.\./help")(?:\./)?([^"#]*)#?([^"]*)"', article):
            assert not anchor or f'id="{anchor}"' in pages[target or name], (name, target, anchor)
            followed += (target or name) in pages
    assert followed > 20


@pytest.mark.parametrize("name", ["nothing", "method.md", "..%2FREADME", "result.png"])
def test_only_the_manuals_pages_are_served(client, name):
    assert client.get(f"/help/{name}").status_code == 404


def test_every_term_and_page_that_a_template_names_exists():
    templates = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "templates").rglob("*.html"))
    for key in re.findall(r"""\bterm\(["']([\w-]+)["']""", templates):
        assert f'href="/help/glossary#{key}"' in term(key)
    named = set(re.findall(r"/help/([\w-]+)", templates))
    assert named and named <= page_names()


def test_terms_are_linked_once_and_the_rest_stays_text():
    linked = with_terms("The <b>win ratio</b> of “Win odds & co”, win ratios, strata and the Wald test")
    assert re.findall(r'#([\w-]+)"[^>]*>([^<]*)</a>', linked) == [
        ("win-ratio", "win ratio"),
        ("stratum", "strata"),
        ("wald-test", "Wald test"),
    ]
    assert re.sub("</?a[^>]*>", "", linked) == (
        "The &lt;b&gt;win ratio&lt;/b&gt; of “Win odds &amp; co”, win ratios, strata and the Wald test"
    )
    assert 'title="The pairs that treatment wins over the pairs that it loses, leaving out ties"' in linked
