"""The questions about interim looks."""

from forss.design import SPENDING_NAMES
from forss_app.forms.questions import BOUNDS, CHECKBOX, SELECT, SHARE, SHARES, Section, options
from forss_app.forms.units import ends_of
from forss_app.report.wording.phrases import capitalised
from forss_app.wizard.draft import Draft
from forss_app.wizard.figures import FigureSection, section_for

_TIMINGS = {"": "None", "at_times": "At calendar times", "at_patients": "As patients complete follow-up"}
_PARAMETERS = {
    "hwang_shih_decani": "−4 is like O’Brien-Fleming, and 1 like Pocock.",
    "power": "3 is like O’Brien-Fleming, and 1 like Pocock.",
}


def looks_section(draft: Draft) -> Section:
    section = section_for(draft, "interim", "timing")
    timing = section.ask(
        "timing",
        "Interim looks",
        SELECT,
        path=None,
        options=options(_TIMINGS),
        picks={key: [section.path_to(key)] for key in _TIMINGS if key},
        optional=True,
        hint="Each interim look is a chance to stop early.",
    )
    if not timing:
        return section
    if timing == "at_times":
        example = "1.5; 2.5" if (draft.time_unit or "").startswith("year") else "15; 22"
        hint = f"Since the first patient entered, such as {example}. Leave out the final analysis."
        section.ask_figure(timing, hint)
    else:
        hint = "Who have completed follow-up, such as 50%; 75%. Leave out the final analysis."
        section.ask_figure(timing, hint, kind=SHARES)

    section.group = "efficacy"
    families: dict[str, str] = {family: f"{capitalised(name)} spending" for family, name in SPENDING_NAMES.items()}
    hint = "The alpha spending sets how hard it is to stop early."
    choices = options({**families, "none": "Never"})
    spending = section.ask(
        "efficacy.spending", "Stop for efficacy", SELECT, options=choices, default="obrien_fleming", hint=hint
    )
    if spending in _PARAMETERS:
        section.ask_figure("efficacy.parameter", _PARAMETERS[spending])
    hint = "Fixed, or already used, for the first looks: 3; 3 is Haybittle-Peto. Write none for no stop at a look."
    section.ask_figure("efficacy.z", hint, kind=BOUNDS, optional=True)

    section.group = "futility"
    rules = {"": "Never", "z": "Below a value of z", "spending": "By spending beta"}
    picks = {key: [section.path_to(f"futility.{key}")] for key in rules if key}
    rule = section.ask(
        "futility",
        "Stop for futility",
        SELECT,
        path=None,
        stands_for=[section.path_to("futility")],
        options=options(rules),
        picks=picks,
        optional=True,
        hint="Futility bounds are non-binding.",
    )
    if rule == "z":
        section.ask_figure("futility.z", "A z for each look, such as −0.5; 0.5, or none.", kind=BOUNDS)
    elif rule:
        choices = options(families)
        spending = section.ask("futility.spending", "Beta spending", SELECT, options=choices, default="obrien_fleming")
        if spending in _PARAMETERS:
            section.ask_figure("futility.parameter", _PARAMETERS[spending])
    if timing == "at_patients":
        _ask_increase(section)
    return section


def _ask_increase(section: FigureSection) -> None:
    section.group = "increase"
    label, hint = "Raise the size if the result is promising", "For one look. The result sets a plain trial beside it."
    if section.ask("increases", label, CHECKBOX, path=None, stands_for=[section.path_to("increase")], hint=hint):
        section.group = "zone"
        hint = "Of conditional power, such as 36% to 90%. The size is raised until it reaches the top."
        section.ask_figure("increase.zone", hint, kind=ends_of(SHARE))
        section.ask_figure("increase.at_most", "Such as 2.", "Largest size", unit="× planned")
