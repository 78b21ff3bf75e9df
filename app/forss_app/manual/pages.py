"""The manual's Markdown files, as HTML."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from markdown_it import MarkdownIt
from markdown_it.token import Token
from markupsafe import Markup, escape

from forss_app.web.assets import asset_folder

_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_CONTENTS_ROW = re.compile(r"^\| \[([^]]+)\]\(docs/([\w-]+)\.md\) \| (.+) \|$", re.MULTILINE)
_PAGE_LINK = re.compile(r"(?:([\w-]+)\.md|\.\./README\.md)(#.*)?")


class Entry(NamedTuple):
    name: str
    title: str
    about: str


class Heading(NamedTuple):
    anchor: str
    text: str
    opening: str
    """The first paragraph under it, as plain text."""


@dataclass(frozen=True)
class Page:
    title: str
    headings: list[Heading]
    html: Markup


@cache
def contents() -> list[Entry]:
    """The README's table of pages."""
    readme = (asset_folder("docs").parent / "README.md").read_text(encoding="utf-8")
    return [Entry(name, title, about) for title, name, about in _CONTENTS_ROW.findall(readme)]


@cache
def page_names() -> frozenset[str]:
    return frozenset(path.stem for path in asset_folder("docs").glob("*.md"))


@cache
def page(name: str) -> Page:
    """Its links are relative to its own address, so that they hold under any path prefix."""
    tokens = _MARKDOWN.parse((asset_folder("docs") / f"{name}.md").read_text(encoding="utf-8"))
    headings = list(_anchored_headings(tokens))
    for token in tokens:
        # The content security policy forbids the style attribute by which a column is aligned.
        if token.attrs.pop("style", None) == "text-align:right":
            token.attrSet("class", "numeric")
        if token.children:
            token.children = list(_with_served_links(token.children))
    html = _MARKDOWN.renderer.render(list(_scrollable(tokens)), _MARKDOWN.options, {})
    sections = [heading for tag, heading in headings if tag == "h2"]
    return Page(headings[0][1].text, sections, Markup(html.replace("<pre>", '<pre tabindex="0">')))


def _plain(inline: Token) -> str:
    return "".join(" " if child.type == "softbreak" else child.content for child in inline.children or [])


def _anchored_headings(tokens: list[Token]) -> Iterator[tuple[str, Heading]]:
    """Gives each heading the anchor that GitHub gives it, so that one link works in both places."""
    uses: dict[str, int] = {}
    for place, token in enumerate(tokens):
        if token.type != "heading_open":
            continue
        text = _plain(tokens[place + 1])
        anchor = re.sub(r"[^\w -]", "", text).lower().replace(" ", "-")
        uses[anchor] = uses.get(anchor, -1) + 1
        anchor += f"-{uses[anchor]}" if uses[anchor] else ""
        token.attrSet("id", anchor)
        following = tokens[place + 3 : place + 5]
        opening = _plain(following[1]) if following and following[0].type == "paragraph_open" else ""
        yield token.tag, Heading(anchor, text, opening)


def _with_served_links(inline: list[Token]) -> Iterator[Token]:
    """A link to a file of the repository, which a server does not have, is left as its words."""
    dropped = False
    for token in inline:
        if token.type == "link_open":
            target = str(token.attrs["href"])
            if found := _PAGE_LINK.fullmatch(target):
                token.attrSet("href", f"./{found[1]}{found[2] or ''}" if found[1] else "../help")
            dropped = not (found or target.startswith(("#", "https://", "http://")))
        if not (dropped and token.type in ("link_open", "link_close")):
            yield token


def _scrollable(tokens: list[Token]) -> Iterator[Token]:
    """On a phone a wide table scrolls, and the page does not."""
    heading, tables = "", 0
    yield tokens[0]
    for before, token in pairwise(tokens):
        if before.type == "heading_open":
            heading = _plain(token)
        if token.type == "table_open":
            tables += 1
            label = escape(f"Table {tables}: {heading}")
            yield _html(f'<div class="table-scroll" tabindex="0" role="region" aria-label="{label}">')
        yield token
        if token.type == "table_close":
            yield _html("</div>")


def _html(markup: str) -> Token:
    return Token("html_block", "", 0, content=markup)
