"""The reference cases of a trial's analysis. Their patients are synthetic."""

import json
from pathlib import Path

import forss
from forss.pilot import ColumnMap
from tests.support.designs import QUICK, changed

FOLDER = Path(__file__).with_name("cases")
CASES = {path.stem: json.loads(path.read_bytes()) for path in sorted(FOLDER.glob("*.json"))}


def data_of(name):
    return (FOLDER / CASES[name]["files"][0]).read_bytes()


def analysed(name, changes=None, *, data=None, **options):
    """`changes` are paths into the case, such as "design/trial/alpha"."""
    case = changed(CASES[name], {"design/tuning": QUICK} | (changes or {}))
    columns, design = ColumnMap.model_validate(case["columns"]), forss.Design.model_validate(case["design"])
    return forss.analyse(data or data_of(name), columns, design, threads=1, **{"at": case.get("at")} | options)
