"""Each stratum's own figures, and what stratifying gains."""

from collections.abc import Sequence

from forss.design import MEASURE_NAMES, Design
from forss.result import Calculation, Conditional
from forss_app.report.blocks import (
    MONTE_CARLO_NOTE,
    Cell,
    Chart,
    Section,
    by_columns,
    count,
    decimal,
    in_parts,
    share,
)
from forss_app.report.charts.pairs import shares_chart
from forss_app.report.wording.phrases import capitalised, present
from forss_app.report.wording.strata import gain_sentence, strata_sentences


def strata_section(design: Design, result: Calculation) -> Section | None:
    if not (strata := result.strata):
        return None
    measure = result.shown_measure
    pairs = [*(stratum.alternative for stratum in strata), result.alternative]
    values = [(stratum.measures[measure].value, stratum.measures[measure].value_se) for stratum in strata]
    values.append((result.measures[measure].value, result.measures[measure].value_se))
    sizes = [s.n_treatment + s.n_control if s.n_treatment and s.n_control else None for s in strata]
    weighted = strata[0].weight is not None
    labels = [*(stratum.label for stratum in strata), "Strata pooled" if weighted else "All pairs, across strata"]
    columns: dict[str, Sequence[Cell]] = {
        "Stratum": labels,
        "Share": [*(share(stratum.share) for stratum in strata), share(1)],
        "Patients": [*map(count, sizes), count(sum(present(sizes)) or None)],
        "Weight": [*(share(stratum.weight) for stratum in strata), share(1 if weighted else None)],
        capitalised(MEASURE_NAMES[measure]): [decimal(value, 4, error) for value, error in values],
        "Won": [share(each.win) for each in pairs],
        "Lost": [share(each.loss) for each in pairs],
        "Tied": [share(each.tie) for each in pairs],
    }
    table = by_columns("strata", "Each stratum", columns, MONTE_CARLO_NOTE, len(strata))
    rows = [(label, Conditional(win=p.win, loss=p.loss, tie=p.tie)) for label, p in zip(labels, pairs, strict=True)]
    charts = [
        Chart(key, title, shares_chart(title, part))
        for key, title, part in in_parts("strata", "Pairs by stratum", rows)
    ]
    paragraphs = present([" ".join(strata_sentences(design)), gain_sentence(result)])
    return Section("strata", "Strata", paragraphs, charts, [table], "Each stratum, and what stratifying gains")
