"""A design beside the data: a draft's wins and losses by level, or a plan's figures and its new size."""

from collections.abc import Callable

from forss.pilot.records import FigureComparison, LevelFit, Reestimate
from forss_app.report.blocks import Cell, Fact, Figure, Section, Table, by_columns, share
from forss_app.report.wording.numbers import MISSING, fixed, number, percent, whole
from forss_app.report.wording.phrases import capitalised


def level_fit_section(fit: LevelFit, *, has_arms: bool) -> Section:
    levels = fit.levels
    columns: dict[str, list[Cell]] = {
        "Level": [each.name for each in levels],
        "Wins in the file": [share(each.file_win) for each in levels],
        "Wins in the draft": [share(each.draft_win) for each in levels],
        "Losses in the file": [share(each.file_loss) for each in levels],
        "Losses in the draft": [share(each.draft_loss) for each in levels],
        "Beyond chance": ["Yes" if each.differs else "No" for each in levels],
    }
    note = "Shares of all pairs, up to the end of the draft’s follow-up."
    note += "" if has_arms else " With no arms, the file’s patients are compared with each other."
    worst = next((place for place, each in enumerate(levels) if each.differs), None)
    table = by_columns("level-fit", "Wins and losses by level", columns, note, worst)
    return Section("fit", "Does the draft give back the data?", [fit.verdict], tables=[table])


def reestimate_section(found: Reestimate) -> Section:
    interval = (
        "" if found.lower is None else f"{whole(found.lower)} to {whole(found.upper) if found.upper else 'no limit'}"
    )
    size = whole(found.n_treatment) if found.n_treatment else ""
    leading, other = (interval, ("Best estimate", size)) if found.few_data else (size, ("95% interval", interval))
    stats = [("Planned", whole(found.planned_n_treatment) if found.planned_n_treatment else ""), other]
    if found.advised_n_treatment and found.advised_n_treatment != found.n_treatment:
        stats.append(("Advised", whole(found.advised_n_treatment)))
    shown = [each for each in found.figures if each.seen is not None]
    return Section(
        "size",
        "A rough size, from these data",
        [found.verdict],
        headline=f"{leading} in the treatment arm" if leading else "",
        stats=[(label, text) for label, text in stats if text],
        tables=[_figures(shown)] if shown else [],
    )


def kept_section(found: Reestimate) -> Section:
    facts = [
        Fact(each.name, f"{_written(each)(each.planned)}. {capitalised(each.reason or '').removesuffix('.')}.")
        for each in found.figures
        if each.seen is None
    ]
    return Section("kept", "What stays as planned", facts=facts)


def _written(figure: FigureComparison) -> Callable[[float | None], str]:
    if figure.unit == "correlation":
        return lambda value: fixed(value, 2)
    return percent if figure.unit == "share" else lambda value: number(value, 3)


def _figures(figures: list[FigureComparison]) -> Table:
    def interval(each: FigureComparison) -> Figure:
        text = " to ".join(map(_written(each), (each.lower, each.upper)))
        return Figure(each.lower, MISSING if each.lower is None or each.lower == each.upper else text)

    def change(each: FigureComparison) -> Figure:
        sign = "+" if (each.change or 0) > 0 else ""
        return Figure(each.change, sign + whole(each.change) if each.used else "Not used")

    columns: dict[str, list[Cell]] = {
        "Figure": [each.name for each in figures],
        "Planned": [Figure(each.planned, _written(each)(each.planned)) for each in figures],
        "Seen": [Figure(each.seen, _written(each)(each.seen)) for each in figures],
        "95% interval": list(map(interval, figures)),
        "Change in size": list(map(change, figures)),
        "Beyond chance": ["Yes" if each.contradicts else "No" for each in figures],
    }
    note = "The control arm’s figures are inferred from the pooled data, with the effects as planned. "
    note += "Each change is a rough number of treated patients, and follows those above it."
    return by_columns("figures", "Planned beside seen", columns, note)
