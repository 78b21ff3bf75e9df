"""Patients read for a given design: entry, covariates and visits in every layout, and the data cut at a time."""

import datetime

import numpy as np
import pytest

from forss.pilot import ColumnMap, PilotError
from forss.pilot.patients.for_design import read_patients
from tests.pilot import layouts
from tests.pilot.layouts import ADAM_MAP, EVENTS_MAP, TIDY_MAP, TRIAL, table
from tests.support.designs import count, death, design, normal, ordinal, trial_of

DEATH, WEEKS = death(0.8, terminal=True), 7
SCORE = normal(0.2, assessed_at=24, earlier_visits=[{"at": 12}])
REGION = [{"name": "Region", "correlation": {"Death": 0.2}}]


def read(data, columns, *endpoints, **keys):
    planned = design(base=trial_of(*endpoints, **{"follow_up": 72, "time_unit": "weeks"} | keys))
    return read_patients(data, ColumnMap.model_validate({"time_unit": "days"} | columns), planned)[0]


def refusal(*arguments, **keys):
    with pytest.raises(PilotError) as error:
        read(*arguments, **keys)
    return error.value.problems[0].field


def test_joined_files_give_entry_covariates_and_visits_in_the_designs_order_and_unit():
    first, score = ADAM_MAP["endpoints"]
    earlier = [{"at": 84, "where": score["where"] | {"AVISIT": "Week 12"}}]
    columns = ADAM_MAP | {"endpoints": [first, score | {"earlier_visits": earlier}], "entry_column": "RANDDT"}
    columns["covariates"] = [{"name": "Region", "column": "REGION1"}]
    patients = read(layouts.adam(), columns, SCORE, DEATH, covariates=REGION)
    scores, deaths = patients.endpoints
    assert deaths.values * WEEKS == pytest.approx([p.days for p in TRIAL])
    assert (scores.earlier[0][0], scores.columns.assessed_at) == (12, 24)
    assert scores.earlier[0][1] == pytest.approx([p.scores.get(12, np.nan) for p in TRIAL], nan_ok=True)
    assert patients.first_entry == min(p.start for p in TRIAL)
    assert patients.entry * WEEKS == pytest.approx([(p.start - patients.first_entry).days for p in TRIAL])
    assert patients.covariate_matrix.tolist() == [[p.region == "South"] for p in TRIAL]
    assert list(patients.left_out.values()) == [1]
    assert not patients.until(20).endpoints[0].known.any()
    assert refusal(layouts.adam(), ADAM_MAP, SCORE, DEATH) == "columns.endpoints[1].earlier_visits"


def test_a_cut_ignores_whatever_happened_later():
    patients = read(layouts.events(), EVENTS_MAP, DEATH, count(1, 0.8)).until(100 / WEEKS, 72, exact=True)
    deaths, admissions = patients.endpoints
    assert deaths.event.tolist() == [p.died and p.days <= 100 for p in TRIAL]
    assert deaths.values * WEEKS == pytest.approx([min(p.days, 100) for p in TRIAL])
    assert admissions.values.tolist() == [sum(day <= 100 for day in p.admissions) for p in TRIAL]


@pytest.mark.parametrize("origin", [None, datetime.date(1899, 12, 30)], ids=["times", "a spreadsheet's day numbers"])
def test_entry_as_numbers_and_a_covariate_with_gaps(origin):
    first = min(p.start for p in TRIAL)
    rows = [[(p.start - (origin or first)).days, p.days, int(p.died), p.scores.get(24)] for p in TRIAL]
    columns = {"endpoints": TIDY_MAP["endpoints"][:1], "entry_column": "entered"}
    columns["covariates"] = [{"name": "Region", "column": "score"}]
    patients = read(table("entered days died score", rows), columns, DEATH, covariates=REGION)
    assert patients.entry * WEEKS == pytest.approx([(p.start - first).days for p in TRIAL])
    known = [p.scores[24] for p in TRIAL if 24 in p.scores]
    assert patients.covariates[0].missing == len(TRIAL) - len(known)
    assert patients.covariate_matrix[:, 0] == pytest.approx([p.scores.get(24, np.mean(known)) for p in TRIAL])


def test_what_the_design_needs_and_the_data_lack_is_refused():
    data, strata = layouts.tidy(), [{"label": label, "share": 0.5} for label in ("North", "West")]
    assert refusal(data, TIDY_MAP, DEATH, count(1, 0.8)) == "columns.endpoints[1].type"
    assert refusal(data, TIDY_MAP, DEATH, covariates=REGION) == "columns.covariates"
    assert refusal(data, TIDY_MAP, DEATH, strata=strata) == "columns.stratum"
    assert refusal(data, TIDY_MAP | {"stratum": {"column": "region"}}, DEATH, strata=strata) == "columns.stratum"
    assert refusal(data.replace(b"Drug", b"Other", 9), TIDY_MAP, DEATH) == "columns.arm.exclude"


def test_categories_that_nobody_was_in_keep_their_place():
    columns = {"endpoints": [{"name": "Scale", "type": "ordinal", "better": "higher", "column": "y"}]}
    scale = ordinal([0.25] * 4, 2)
    assert read(b"id,y\n1,2\n2,4\n", columns, scale).endpoints[0].for_comparison().values.tolist() == [1, 3]
    assert refusal(b"id,y\n1,2\n2,3\n", columns, scale) == "columns.endpoints[0].levels"
