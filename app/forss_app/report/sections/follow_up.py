"""What will be observed, what will be lost, and what each loss costs."""

from forss.design import Binary, Design, TimeToEvent
from forss.result import Calculation, Size
from forss_app.report.blocks import Cell, Section, Table, by_columns, count, decimal, power
from forss_app.report.wording.answer import patients
from forss_app.report.wording.follow_up import cost_sentence, costs, follow_up_sentences, missing_bracket_sentence
from forss_app.report.wording.phrases import capitalised, present


def follow_up_section(design: Design, result: Calculation) -> Section:
    facts = follow_up_sentences(design)
    if design.loses_patients or any(isinstance(endpoint, TimeToEvent) for endpoint in design.endpoints):
        facts.append("The win measures depend on the length and pattern of follow-up, and hold for this one only.")
    said = [facts, present([cost_sentence(result), missing_bracket_sentence(result)])]
    tables = present([_costs(result), _expected(design, result)])
    hint = "What will be observed, and what each loss costs"
    return Section("follow-up", "Follow-up and events", [" ".join(each) for each in said if each], (), tables, hint)


def _costs(result: Calculation) -> Table | None:
    rows: list[tuple[str, Size, int, float | None]] = [
        (capitalised(cause), found, found.extra_patients, found.power) for cause, found in costs(result)
    ]
    if not rows:
        return None
    note = "A negative cost means that the loss happens to favour this comparison."
    if (complete := result.complete_follow_up) and sum(cause != "Crossover" for cause, *_ in rows) > 1:
        rows.append(("All lost follow-up", complete, complete.extra_patients, None))
        note += " The last row takes away all but crossover, and need not be the sum of the others."
    columns: dict[str, list[Cell]] = {
        "Cause": [cause for cause, *_ in rows],
        "Cost in patients": [count(extra) for _, _, extra, _ in rows],
        "In all, without it": [count(size.n_treatment + size.n_control) for _, size, *_ in rows],
        "Power without it": [power(found) for *_, found in rows],
    }
    return by_columns("follow-up-costs", "What each loss costs by itself", columns, note)


def _expected(design: Design, result: Calculation) -> Table | None:
    planned = result.planned
    sizes = (planned.n_treatment, planned.n_control) if planned else (100, 100)
    rows: list[list[Cell]] = []
    for endpoint, expected in zip(design.endpoints, result.expected, strict=True):
        arms = expected.treatment, expected.control
        for what, rates in (
            ("Patients with the outcome" if isinstance(endpoint, Binary) else "Events", [arm.events for arm in arms]),
            ("Missing values", [arm.missing for arm in arms]),
        ):
            totals = [(rate or 0) * size for rate, size in zip(rates, sizes, strict=True)]
            if rates[0] is not None and (what != "Missing values" or any(totals)):
                rows.append([expected.name, what, *(decimal(total, 1) for total in (*totals, sum(totals)))])
    note = f"Observed with {patients(planned)}." if planned else "Observed for every 100 patients in each arm."
    columns = ["Endpoint", "Expected", "Treatment", "Control", "In all"]
    return Table("expected", "Expected events and missing values", columns, rows, note) if rows else None
