"""Real trials' pairs, level by level, against the R packages BuyseTest 3.3.3 (Gehan's rule) and WR 1.0.

Both take a patient who is censored at the very time of the other's event to have outlived it, as `inclusive` does.
"""

import json

import pytest

import forss
from forss.pilot import ColumnMap
from tests.pilot.samples import shared
from tests.support.designs import QUICK, changed, count, death, design, normal, ordinal, trial_of

LONGER_THAN_ANY = 6000
TRIALS = {
    "colon": ("pilot", [death(0.7), death(0.7, name="Recurrence")], [(39355, 27974), (4363, 1798)]),
    "pbc": (
        "pilot",
        [
            death(0.7),
            ordinal([0.25] * 4, 0.7, name="Stage at 1 year", better="lower"),
            normal(-1, name="Bilirubin at 1 year", better="lower", threshold=0.75),
        ],
        [(7338, 7097), (2744, 1839), (535, 634)],
    ),
    "adtte": ("additions/pilot", [death(0.7, name="OS"), death(0.7, name="PFS")], [(105, 0), (0, 5)]),
    # WR gives totals: 8,585 and 5,431 for death alone, and 21,253 and 15,961 by its naive rule for recurrent events.
    "hf_action_events": (
        "additions/pilot",
        [death(0.7, terminal=True), count(1, 0.7)],
        [(8585, 5431), (21253 - 8585, 15961 - 5431)],
    ),
}


@pytest.mark.parametrize("name", TRIALS)
def test_counts_by_level_equal_a_peers(name):
    folder, endpoints, expected = TRIALS[name]
    mapped = json.loads((shared(folder) / f"{name}.json").read_bytes())["columns"]
    columns = ColumnMap.model_validate(changed(mapped, {"arm/exclude": ["Lev"]} if name == "colon" else {}))
    hierarchy = [{"endpoint": each["name"], "inclusive": True} for each in endpoints]
    plan = design(base=trial_of(*endpoints, hierarchy=hierarchy, follow_up=LONGER_THAN_ANY, tuning=QUICK))
    found = forss.analyse((shared(folder) / f"{name}.csv").read_bytes(), columns, plan, threads=1)
    assert [(level.wins, level.losses) for level in found.levels] == expected
