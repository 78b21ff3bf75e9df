"""Small synthetic pilot files, and ways to save them."""

import csv
import io
import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from forss.analysis.observed import concordances
from forss.pilot import ColumnMap, PilotError, analyse
from forss.pilot.analysis import observed_analysis
from forss.pilot.errors import Remarks
from forss.pilot.patients.gathering import gather
from forss.pilot.tables.reading import read_tables

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "pilot" / "synthetic_heart_failure.csv"
EXAMPLE_MAP = EXAMPLE.with_suffix(".json")
HEADER = ["id", "arm", "days", "died", "stage", "marker"]
ARM = {"column": "arm", "treatment": "Drug", "control": "Placebo"}
DEATH = {"name": "Death", "type": "time_to_event", "better": "higher", "column": "days", "event_column": "died"}
STAGE = {"name": "Stage", "type": "ordinal", "better": "lower", "column": "stage"}
MARKER = {"name": "Marker", "type": "continuous", "better": "lower", "column": "marker", "threshold": 0.7}
MAP = {"arm": ARM, "endpoints": [DEATH, STAGE, MARKER]}
BLINDED_MAP = {"endpoints": MAP["endpoints"]}


def patients(count=60, seed=1):
    """Rows under HEADER, with ties, censoring and gaps. A missing value is None."""
    rng = np.random.default_rng(seed)
    frailty = rng.normal(size=count)
    death = np.ceil(rng.exponential(2000 * np.exp(-frailty / 2)))
    end = rng.integers(1500, 3000, count)
    stage = np.clip(np.round(2.5 + frailty / 2 + rng.normal(size=count)), 1, 4)
    marker = np.round(5 + frailty / 2 + rng.normal(size=count), 1)
    return [
        [
            i + 1,
            "Placebo" if i % 2 else "Drug",
            int(min(death[i], end[i])),
            int(death[i] <= end[i]),
            None if i % 11 == 7 else int(stage[i]),
            None if i % 7 == 5 else float(marker[i]),
        ]
        for i in range(count)
    ]


def as_text(rows, header=HEADER, **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n", **dialect}).writerows([header, *rows])
    return text.getvalue()


def blinded_text(rows):
    return as_text([row[:1] + row[2:] for row in rows], HEADER[:1] + HEADER[2:])


def changed(rows, column, change):
    """With every value of a column that is not missing put through `change`."""
    at = HEADER.index(column)
    return [[*row[:at], None if row[at] is None else change(row[at]), *row[at + 1 :]] for row in rows]


def with_cell(rows, row_in_file, column, value):
    rows = [list(row) for row in rows]
    rows[row_in_file - 2][HEADER.index(column)] = value
    return rows


def report_of(data, columns=MAP, *arguments, **options):
    data = data.encode() if isinstance(data, str) else data
    return analyse(data, ColumnMap.model_validate(columns), *arguments, **options)


def reading_of(data, columns=MAP):
    """The part of a report that comes before the draft, which takes most of the time."""
    columns, remarks = ColumnMap.model_validate(columns), Remarks()
    read = gather(
        read_tables(data.encode() if isinstance(data, str) else data, columns, columns.expected), columns, remarks
    )
    analysis, pairs = observed_analysis(read, columns, remarks)
    concordance, rows = concordances([each.for_comparison() for each in read.endpoints])
    found = {"concordance": concordance, "concordance_rows": rows, "analysis": analysis, "pairs": pairs}
    endpoints = [each.summary() for each in read.endpoints]
    return SimpleNamespace(patients=read.size, endpoints=endpoints, files=read.files, **found, **vars(remarks))


def refusal_of(*arguments, **options):
    with pytest.raises(PilotError) as refusal:
        report_of(*arguments, **options)
    return str(refusal.value)


def figures(report):
    """Everything in a report that rests on the values, and nothing that rests on how they were written."""
    summaries = [(e.rows, e.events, e.lowest, e.median, e.highest, [*e.categories.values()]) for e in report.endpoints]
    return report.patients, report.concordance, report.concordance_rows, report.analysis, summaries


def shared(name):
    folder = ROOT.parent / "shared" / name
    if not folder.is_dir():
        pytest.skip(f"../shared/{name} is absent: real trials' patient-level data are not part of the repository")
    return folder


def real_trial(name):
    """The file, its column map and the expected values."""
    folder = shared("pilot")
    return (
        folder / f"{name}.csv",
        folder / f"{name}.json",
        json.loads((folder / f"{name}.json").read_text())["expected"],
    )


def planned_design(**changes):
    """A plan with the endpoints of MAP, sized under independence."""
    arms = [
        {"control": {"median": 2000}, "effect": {"hazard_ratio": 0.75}},
        {"control": {"probabilities": [0.2, 0.3, 0.3, 0.2]}, "effect": {"odds_ratio": 0.7}},
        {"control": {"mean": 5, "sd": 1.1}, "effect": {"mean_difference": -0.3}},
    ]
    endpoints = [
        {key: value for key, value in columns.items() if not key.endswith("column")} | margins
        for columns, margins in zip(MAP["endpoints"], arms, strict=True)
    ]
    return {"title": "The plan", "follow_up": 2000, "endpoints": endpoints, "trial": {"power": 0.9}} | changes
