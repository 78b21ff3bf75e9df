"""Chromium, driven by Playwright."""

import re
from contextlib import contextmanager

from tests.support.needs import find_program

_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# What htmx logs when a page drops a request for a newer one, as it is told to.
_REPLACED = ("htmx:sendAbort", "htmx:afterRequest")
# Chromium logs every response with such a status, even a form that comes back with its errors marked.
_REFUSAL = re.compile(r"Failed to load resource: the server responded with a status of 4\d\d")
_ASSET = re.compile("/(static|vendor)/|favicon")


@contextmanager
def launched(playwright, *arguments):
    # The headless shell is the same engine, and starts in a fraction of the time.
    names = "chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"
    executable = find_program(*names, package="chromium-headless-shell")
    browser = playwright.chromium.launch(executable_path=executable, args=[*_QUIET, *arguments])
    try:
        yield browser
    finally:
        browser.close()


@contextmanager
def watched_page(browser, **options):
    """A page in a fresh context, with no cookies. Leaving the block fails if any of its tabs logged an error."""
    errors = []

    def note(message):
        refusal = _REFUSAL.match(message.text) and not _ASSET.search(message.location["url"])
        if message.type == "error" and not refusal and message.text not in _REPLACED:
            errors.append(f"{message.text} ({message.location['url']})")

    context = browser.new_context(**{"viewport": {"width": 1280, "height": 900}, **options})
    context.set_default_timeout(60_000)
    context.on("console", note)
    context.on("weberror", lambda failure: errors.append(str(failure.error)))
    yield context.new_page()
    for page in context.pages:
        # Lets Playwright deliver the last messages.
        page.wait_for_timeout(50)
    assert not errors, "The browser logged errors:\n" + "\n".join(errors)
