"""Size and power by measure, by test and by formula."""

from collections.abc import Sequence

from forss.approximations import APPROXIMATION_NAMES
from forss.design import MEASURE_NAMES, MEASURES, TEST_NAMES, TESTS, Trial
from forss.result import Calculation, SizeAndPower, SizeWithErrors
from forss_app.report.blocks import (
    MONTE_CARLO_NOTE,
    Cell,
    Section,
    Table,
    by_columns,
    count,
    decimal,
    power,
)
from forss_app.report.wording import answer
from forss_app.report.wording.hypotheses import confidence
from forss_app.report.wording.numbers import short_percent
from forss_app.report.wording.phrases import capitalised, present


def arm_columns(trial: Trial) -> list[str]:
    return ["Size per arm"] if trial.control_ratio == 1 else ["Treatment arm", "Control arm"]


def size_columns(result: Calculation) -> list[str]:
    """Sizes only where there is a target, and powers only where there is a size to take them at."""
    arms = arm_columns(result.trial)
    return [*([*arms, "In all"] if result.trial.power is not None else []), *(["Power"] if result.planned else [])]


def size_cells(result: Calculation, found: SizeAndPower) -> list[Cell]:
    size_se, power_se = (found.n_treatment_se, found.power_se) if isinstance(found, SizeWithErrors) else (None, None)
    treated = count(found.n_treatment, size_se)
    cells = {
        "Size per arm": treated,
        "Treatment arm": treated,
        "Control arm": count(found.n_control),
        "In all": count(found.n_treatment + found.n_control if found.n_treatment and found.n_control else None),
        "Power": power(found.power, power_se),
    }
    return [cells[column] for column in size_columns(result)]


def size_note(result: Calculation) -> str:
    sizes = f"Sizes are for {short_percent(result.trial.power)} power." if result.trial.power is not None else None
    powers = f"Power is with {answer.patients(result.planned)}." if result.planned else None
    return " ".join(present([sizes, powers]))


def measures_section(result: Calculation) -> Section:
    trial = result.trial
    found, headings = [result.measures[measure] for measure in MEASURES], size_columns(result)
    columns: dict[str, Sequence[Cell]] = {
        "Measure": [capitalised(MEASURE_NAMES[measure]) for measure in MEASURES],
        "Value": [decimal(each.value, 4, each.value_se) for each in found],
        "Margin": [decimal(each.margin, 4) for each in found],
        **dict(zip(headings, zip(*(size_cells(result, each) for each in found), strict=True), strict=True)),
        "Smallest significant": [decimal(each.smallest_significant, 4) for each in found],
        "Lower limit": [decimal(each.interval.lower if each.interval else None, 3) for each in found],
        "Upper limit": [decimal(each.interval.upper if each.interval else None, 3) for each in found],
    }
    notes = [size_note(result), MONTE_CARLO_NOTE, "DOOR is the desirability of outcome ranking."]
    if interval := next((each.interval for each in found if each.interval), None):
        notes.append(f"The limits are those of the {confidence(trial, interval)} confidence interval to be expected.")
    if trial.margin is not None and any(each.margin is None for each in found):
        notes.append("The win ratio leaves out ties, so no margin converts between it and the other measures.")
    title = f"The four measures, by the {TEST_NAMES[trial.test]}"
    measures = by_columns("measures", title, columns, " ".join(notes).strip(), MEASURES.index(result.shown_measure))
    tests = Table(
        "tests",
        f"The three tests, for the {MEASURE_NAMES[trial.measure]}",
        ["Test", *size_columns(result)],
        [[capitalised(TEST_NAMES[test]), *size_cells(result, result.tests[test])] for test in TESTS],
        "The null-variance test divides by the standard error under no effect, the Wald test by the one estimated from "
        "the trial, and the Finkelstein-Schoenfeld test by that of permuting the arms. Size the trial for the test "
        "that the protocol names." + (" Only the Wald test is adjusted." if result.adjustment else ""),
        TESTS.index(trial.test),
    )
    tables = [measures, tests] if tests.has_figures and trial.margin is None else [measures]
    return Section("measures", "Measures and tests", tables=tables, hint="Size and power by each of them")


def approximations_section(result: Calculation) -> Section | None:
    """The headline measure first, since most readers want no other."""
    if result.trial.margin is not None or result.interim or result.adjustment:
        # They know only a single, unadjusted test of no difference.
        return None
    sized = result.trial.power is not None
    rows: list[list[Cell]] = []
    for measure in sorted(MEASURES, key=lambda measure: measure != result.shown_measure):
        by_formula: dict[str, SizeAndPower] = {"FORSS": result.measures[measure]}
        by_formula |= {APPROXIMATION_NAMES[name]: found[measure] for name, found in result.approximations.items()}
        for formula, found in by_formula.items():
            real = result.power_at(found.n_treatment, measure=measure) if found.n_treatment else None
            row = [formula, capitalised(MEASURE_NAMES[measure]), *size_cells(result, found)]
            rows.append([*row, power(real)] if sized else row)
    columns = ["Formula", "Measure", *size_columns(result), *(["Power at its own size"] if sized else [])]
    note = size_note(result) + (" It is what each formula claims." if result.planned else "")
    if sized:
        note += f" The last column is by FORSS, for the {TEST_NAMES[result.trial.test]} at each formula’s size."
    table = Table("approximations", "Size and power by each formula", columns, rows, note, marked_row=0)
    explanation = (
        "Older formulas simplify the variance. One uses the variance under no effect throughout. Yu and Ganju’s needs "
        "only the probability of a tie. Barnhart’s does the same, and takes the endpoints to be independent."
    )
    hint = "Null variance only, Yu and Ganju, and Barnhart, beside this result"
    section = Section("approximations", "Older formulas", [explanation], tables=[table], hint=hint)
    return section if table.has_figures else None
