"""Links from a term on a page to its entry in the glossary."""

import re
from functools import cache

from jinja2 import pass_context
from markupsafe import Markup, escape

from forss_app.manual.pages import Heading, page
from forss_app.web.addresses import url

# Other ways of writing an entry's heading. A plural needs no line here.
_ALSO_WRITTEN = {
    "door-probability": ["DOOR"],
    "finkelstein-schoenfeld-test": ["Finkelstein-Schoenfeld"],
    "hierarchy": ["hierarchical endpoint"],
    "latent-correlation": ["latent"],
    "monte-carlo-error": ["Monte Carlo standard error"],
    "stratum": ["strata", "stratified"],
    "futility": ["futility bound"],
    "non-inferiority-margin": ["non-inferiority"],
    "alpha-spending": ["spending function"],
    "responder-cut": ["responder"],
    "observed-figures": ["underlying figures"],
}
# So common, or with so plain an everyday meaning, that a link at each mention would be noise.
_ONLY_ON_REQUEST = {"alpha", "power", "level", "margins", "scenario", "tie", "follow-up", "information", "dropout"}


@cache
def _entries() -> dict[str, Heading]:
    return {heading.anchor: heading for heading in page("glossary").headings}


@cache
def _spellings() -> dict[str, str]:
    own = {entry.text.lower(): key for key, entry in _entries().items() if key not in _ONLY_ON_REQUEST}
    return own | {spelling.lower(): key for key, spellings in _ALSO_WRITTEN.items() for spelling in spellings}


@cache
def _any_term() -> re.Pattern[str]:
    """Quoted names are matched first, and so passed over: they are the user's own words."""
    longest_first = sorted(_spellings(), key=len, reverse=True)
    return re.compile(rf"“[^”]*”|(?<![\w-])({'|'.join(map(re.escape, longest_first))})s?(?![\w-])", re.I | re.A)


def term(key: str, text: str | None = None) -> Markup:
    """`key` is the entry's anchor. The link opens beside the page, so that a form keeps what was typed."""
    entry = _entries()[key]
    link = Markup('<a class="term" href="{}#{}" target="_blank" title="{}">{}</a>')
    return link.format(url("/help/glossary"), key, entry.opening.partition(". ")[0].rstrip("."), text or entry.text)


def with_terms(text: str) -> Markup:
    """Plain text, escaped, with the first mention of each term linked."""
    pieces, linked, done = [], set(), 0
    for found in _any_term().finditer(text):
        if found[1] and (key := _spellings()[found[1].lower()]) not in linked:
            linked.add(key)
            pieces += [escape(str(text)[done : found.start()]), term(key, found[0])]
            done = found.end()
    return Markup().join([*pieces, escape(str(text)[done:])])


@pass_context
def terms_filter(_: object, text: str) -> Markup:
    """With no context Jinja would link a literal's terms as it compiles, and so without the visitor's path prefix."""
    return with_terms(text)
