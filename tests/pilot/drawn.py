"""A design's own patients as a file and its map. They lie on Sobol' points, so a right fit has little error."""

import numpy as np

from forss.pairwise.cohort import MISSING, SEEN
from forss.pilot import ColumnMap, analyse
from forss.sampling.calendar import end_of_observation, observe
from forss.sampling.patients import Group, Role
from forss.sampling.points import SobolPoints, Stream
from forss.sizing.variations import population_of
from tests.pilot.layouts import arms_in
from tests.pilot.samples import as_text


def columns_of(design, size=4096, *, at=None, seed=77):
    """By name, with the map's endpoints. The arms are in the design's ratio, and `at` is the date of a cut."""
    population = population_of(design)
    points = SobolPoints(seed, Stream.DESCRIPTION, [0], nets=2, net_size=size, panel_size=size, panels=range(1))
    controls = round(size * design.trial.control_ratio)
    groups = [Group(Role.TREATED, slice(0, size)), Group(Role.CONTROL, slice(size, size + controls))]
    scores = population.copula.scores(points)
    patients = population.draw(scores, points, groups)
    columns, endpoints = {"arm": np.repeat(["Drug", "Placebo"], [size, controls])}, []
    # No file has these, but a test may make a covariate of them.
    columns["scores"] = scores[0].T[: size + controls]
    until = end_of_observation(design, patients, at)
    columns["seen"] = np.full(size + controls, design.follow_up or 1.0) if until is None else until[0]
    for place, (endpoint, outcome) in enumerate(zip(design.endpoints, observe(design, patients, at), strict=True)):
        (values,), (status,) = outcome.readings[-1]
        keys = endpoint.model_dump(include={"name", "type", "better", "threshold", "terminal", "assessed_at"})
        endpoints.append(keys | {"column": f"y{place}"})
        columns[f"y{place}"] = np.where(status == MISSING, None, values)
        if endpoint.type == "time_to_event":
            columns[f"e{place}"], endpoints[-1]["event_column"] = 1 * (status == SEEN), f"e{place}"
        if events := outcome.events:
            (starts,), (seen,) = events.starts, events.seen
            times = {
                f"t{place}_{n}": np.where(seen > n, events.times.take(starts + n, mode="clip"), None)
                for n in range(seen.max())
            }
            columns |= times
            endpoints[-1] |= {"follow_up_column": "seen", "event_time_columns": list(times)}
    if at is not None:
        columns = {
            name: own[patients.entry[0] < at] for name, own in (columns | {"entered": patients.entry[0]}).items()
        }
    return columns, endpoints


def analysed(design, columns, endpoints, plan=None, keys=None, **options):
    """A draft, or with `plan` a blinded re-estimation."""
    given = {"endpoints": endpoints, "follow_up": design.follow_up, "time_unit": design.time_unit} | (keys or {})
    columns = {name: values for name, values in columns.items() if name != "scores" and (name != "arm" or not plan)}
    if not plan:
        given |= {"arm": arms_in("arm"), "hierarchy": design.to_dict().get("hierarchy")}
    text = as_text(zip(*(values.tolist() for values in columns.values()), strict=True), list(columns))
    return analyse(text.encode(), ColumnMap.model_validate(given | {"row_per_patient": True}), plan, **options)
