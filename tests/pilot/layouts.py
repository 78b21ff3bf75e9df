"""One made-up trial, laid out in each of the ways in which trials keep their data."""

import datetime
from typing import NamedTuple

import numpy as np

from tests.pilot.samples import as_text


class Patient(NamedTuple):
    id: str
    arm: str
    region: str
    start: datetime.date
    days: int
    died: bool
    admissions: list[int]
    # By week. Those who have left have none.
    scores: dict[int, float]

    def on(self, day):
        return self.start + datetime.timedelta(day)


def trial(count=60, seed=3):
    rng, patients = np.random.default_rng(seed), []
    for number in range(count):
        frailty = rng.normal()
        death, end = 2 + int(rng.exponential(700 * np.exp(-frailty / 2))), int(rng.integers(300, 500))
        days = min(death, end)
        admissions = sorted(set(rng.integers(1, days, rng.poisson(days / 300 * np.exp(frailty / 2))).tolist()))
        weeks = [week for week in (0, 12, 24) if 7 * week < days and (not week or rng.random() < 0.9)]
        scores = {week: round(60 - 5 * frailty + 10 * rng.normal(), 1) for week in weeks}
        start = datetime.date(2021, 1, 1) + datetime.timedelta(int(rng.integers(0, 400)))
        arm, region = str(rng.choice(["Drug", "Placebo"])), "North" if number % 3 else "South"
        patients.append(Patient(f"01-{number + 1:03}", arm, region, start, days, death <= end, admissions, scores))
    return patients


TRIAL = trial()
DEATH = {"name": "Death", "type": "time_to_event", "better": "higher", "terminal": True}
ADMISSIONS = {"name": "Admissions", "type": "count", "better": "lower"}
SCORE = {"name": "Score", "type": "continuous", "better": "higher", "threshold": 5, "assessed_at": 168}


def arms_in(column):
    return {"column": column, "treatment": "Drug", "control": "Placebo"}


def table(header, rows):
    return as_text(rows, header.split()).encode()


def tidy(patients=TRIAL):
    rows = [[p.id, p.arm, p.region, p.days, int(p.died), p.scores.get(24)] for p in patients]
    return table("id arm region days died score", rows)


TIDY_MAP = {
    "arm": arms_in("arm"),
    "endpoints": [DEATH | {"column": "days", "event_column": "died"}, SCORE | {"column": "score"}],
}


def events(patients=TRIAL):
    """Status 2 is an admission, 1 a death and 0 the end of follow-up."""
    rows = [
        [p.id, time, status, p.arm, p.region]
        for p in patients
        for time, status in (*((day, 2) for day in p.admissions), (p.days, int(p.died)))
    ]
    return table("patient time status arm region", rows)


EVENTS_MAP = {
    "patient": "patient",
    "arm": arms_in("arm"),
    "endpoints": [
        DEATH | {"column": "time", "event_column": "status", "event_values": [1]},
        ADMISSIONS | {"column": "time", "event_column": "status", "event_values": [2]},
    ],
}


def adam(patients=TRIAL):
    """With a patient who failed screening, and values carried forward, as real data sets have."""
    subjects = [["S1", p.id, p.arm, "Y", p.region, p.start, "Y" if p.died else ""] for p in patients]
    subjects.append(["S1", "01-000", "", "N", "North", "", ""])
    times = [
        ["S1", p.id, code, name, day, int(not seen)]
        for p in patients
        for code, name, day, seen in (
            ("HOSP", "Time to first hospitalisation (days)", [*p.admissions, p.days][0], p.admissions),
            ("OS", "Overall survival (days)", p.days, p.died),
        )
    ]
    visits = []
    for p in patients:
        carried = [] if 24 in p.scores else [(24, p.scores[max(p.scores)], "LOCF")]
        for week, score, derived in (*((week, score, "") for week, score in p.scores.items()), *carried):
            visit = f"Week {week}" if week else "Baseline"
            visits.append(["S1", p.id, "KCCQ", "KCCQ score", visit, week, score, derived])
    return {
        "adsl.csv": table("STUDYID USUBJID TRT01P ITTFL REGION1 RANDDT DTHFL", subjects),
        "adtte.csv": table("STUDYID USUBJID PARAMCD PARAM AVAL CNSR", times),
        "adqs.csv": table("STUDYID USUBJID PARAMCD PARAM AVISIT AVISITN AVAL DTYPE", visits),
    }


ADAM_MAP = {
    "patient": "USUBJID",
    "where": {"ITTFL": "Y"},
    "arm": arms_in("TRT01P"),
    "endpoints": [
        DEATH | {"where": {"PARAMCD": "OS"}, "column": "AVAL", "censor_column": "CNSR"},
        SCORE | {"where": {"PARAMCD": "KCCQ", "AVISIT": "Week 24", "DTYPE": ""}, "column": "AVAL"},
    ],
}


def dated(written="%Y-%m-%d", patients=TRIAL):
    rows = [
        [p.id, p.arm, f"{p.start:{written}}", f"{p.on(p.days):{written}}", "Y" if p.died else "", p.scores.get(24)]
        for p in patients
    ]
    return table("id arm randomised last_seen died score", rows)


def with_ambiguous_dates():
    return [p._replace(start=datetime.date(2021, 2, 1), days=365 + 31 * (p.days % 3) + p.days % 5) for p in TRIAL]


DATED_MAP = {
    "arm": arms_in("arm"),
    "endpoints": [
        DEATH | {"column": "last_seen", "start_column": "randomised", "event_column": "died"},
        SCORE | {"column": "score"},
    ],
}


def redcap(patients=TRIAL):
    """A row for each visit, of which only the first has the arm and the survival."""
    rows = [
        [p.id, f"week_{week}_arm_1", *(["", "", ""] if week else [p.arm, p.days, int(p.died)]), score]
        for p in patients
        for week, score in p.scores.items()
    ]
    return table("study_id redcap_event_name arm days died score", rows)


REDCAP_MAP = {
    "patient": "study_id",
    "arm": arms_in("arm"),
    "endpoints": [
        TIDY_MAP["endpoints"][0],
        SCORE | {"column": "score", "where": {"redcap_event_name": "week_24_arm_1"}},
    ],
}


# Each level gives 1 if the first patient wins, −1 if the second does, and 0 for a tie.
def on_death(a, b):
    return int(b.died and a.days > b.days) - int(a.died and b.days > a.days)


def on_score(a, b):
    difference = round(a.scores[24] - b.scores[24], 6) if 24 in a.scores and 24 in b.scores else 0
    return int(difference > 5) - int(difference < -5)


def _shared(a, b):
    return ([day for day in each.admissions if day <= min(a.days, b.days)] for each in (a, b))


def on_admissions(a, b):
    first, second = _shared(a, b)
    return np.sign(len(second) - len(first))


def on_last_admission(a, b):
    first, second = _shared(a, b)
    return np.sign(first[-1] - second[-1]) if first else 0


def wins_and_losses(*levels, patients=TRIAL):
    """By comparing every pair."""
    treated, controls = ([p for p in patients if p.arm == arm] for arm in ("Drug", "Placebo"))
    decided = [next(filter(None, (level(a, b) for level in levels)), 0) for a in treated for b in controls]
    return decided.count(1), decided.count(-1)


def counts(report):
    return report.analysis.wins, report.analysis.losses
