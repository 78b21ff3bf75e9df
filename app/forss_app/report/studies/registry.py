"""The planning studies' part of a report. The command line imports this, so it knows nothing of the web."""

from importlib import import_module

from forss import Design, Result
from forss.design.studies import STUDIES
from forss_app.report.studies.study import Study


def studies(design: Design, result: Result) -> list[Study]:
    """Each is made by `show` in the module that is named after it."""
    answered = {key: found for key in STUDIES if (found := getattr(result, key))}
    return [import_module(f"{__package__}.{key}").show(design, result, found) for key, found in answered.items()]
