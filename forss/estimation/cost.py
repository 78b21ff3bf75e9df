"""The memory of a design and the time of its smallest steps, estimated before it is accepted.

Bytes follow the arrays that are made for each patient. Seconds were fitted on one core of a server, and are only meant
to be right within a factor of two. They depend on nothing but the design, so every machine accepts the same ones.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from forss.design import Count, Design, ResolvedTuning, VisitEndpoint
from forss.limits import MAX_SIMULATED_ARM_SIZE
from forss.pairwise.bits import BLOCK
from forss.problems import DesignError, Path, Problem
from forss.sampling.copulas import IndependenceCopula
from forss.sampling.patients import Role
from forss.sampling.population import Population
from forss.sampling.rare_events import Classes

# Every run gets a rough answer, even after its budget has ended, so this is the most by which that makes it late.
_ROUGH_ANSWER_SECONDS = 3.0
_ROUGH_SAMPLE, _ROUGH_REPLICATES = 128, 2
# Progress is reported, and kept, only between replicates.
_REPLICATE_SECONDS = 60.0
# Patients, or else events, that are drawn at once where samples are small.
_BATCH = 150_000
_MB = 2**20


@dataclass
class Cost:
    population: Population

    @staticmethod
    def of(design: Design) -> "Cost":
        """The copula makes no difference that counts, and may not be calibrated yet."""
        return Cost(Population(design, IndependenceCopula(len(design.endpoints))))

    @cached_property
    def _design(self) -> Design:
        return self.population.design

    @cached_property
    def _visits(self) -> list[int]:
        return [1 + len(e.earlier_visits) if isinstance(e, VisitEndpoint) else 1 for e in self._design.endpoints]

    @cached_property
    def _columns(self) -> int:
        return sum(self._visits[level.endpoint] for level in self.population.levels)

    @cached_property
    def _timelines(self) -> int:
        """Levels that are compared by the times of events."""
        levels = self.population.levels if self.population.events_a_patient else []
        return sum(level.compare in ("count", "last_event") for level in levels)

    @cached_property
    def _events_compared(self) -> float:
        """Of one patient, once for each level that looks at them."""
        counts = sum(isinstance(endpoint, Count) for endpoint in self._design.endpoints)
        return self.population.events_a_patient * self._timelines / max(counts, 1)

    @cached_property
    def _classes(self) -> int:
        return len(Classes.of(self._design, self.population.copula).weights)

    @cached_property
    def _roles(self) -> int:
        return len(set(map(self.population.acting_as, Role)))

    @property
    def _analyses(self) -> int:
        """The times that each sample is compared."""
        return 1 + len((self._design.interim and self._design.interim.at_times) or [])

    @property
    def _parts(self) -> int:
        return len(self._design.strata or []) if self._design.is_stratified else 1

    def _bytes(self, patients: float, groups: int = 4) -> int:
        drawn = 48 * len(self._visits) + 12 * sum(self._visits) + 24 * self.population.events_a_patient
        drawn += 40 * len(self._design.covariates or [])
        compared = 36 * self._columns + 320 * self._timelines + 24 * self._events_compared
        return round(patients * (100 + 8 * groups + drawn + compared) + self._columns * BLOCK * BLOCK / 8 + 32 * _MB)

    def _in_batches(self, patients: int, replicates: int) -> int:
        together = _BATCH / max(self.population.events_a_patient, 1) / self._parts
        return self._bytes(max(patients, min(together, patients * replicates)))

    def memory(self, tuning: ResolvedTuning) -> int:
        """Bytes for one thread. Sobol' samples are taken a panel at a time, and the paper's whole."""
        groups = 2 * self._roles * self._classes
        in_panels = self._bytes(groups * min(BLOCK, tuning.super_sample_size / 2), groups)
        if tuning.sampler == "sobol":
            return in_panels
        whole = self._in_batches((self._roles + 1) * tuning.super_sample_size, tuning.max_replicates)
        return max(whole, in_panels) if self._analyses > 1 else whole

    def memory_of_trials(self, n_treatment: int, trials: int) -> int:
        share = max(share for share, _ in self.population.strata)
        groups = 2 * n_treatment + (1 + (self._roles > 3)) * self._design.trial.n_control_for(n_treatment)
        increase = self._design.interim and self._design.interim.increase
        return self._in_batches(math.ceil(share * groups * (increase.at_most if increase else 1)), trials)

    def largest_trial(self, trials: int, limit: int) -> int:
        """The most treated patients with which trials can be simulated in that many bytes; 0 if none."""
        fits, too_many = 0, MAX_SIMULATED_ARM_SIZE + 1
        while too_many - fits > 1:
            middle = (fits + too_many) // 2
            fits, too_many = (middle, too_many) if self.memory_of_trials(middle, trials) <= limit else (fits, middle)
        return fits

    def replicate_seconds(self, sampler: str, size: int) -> float:
        if sampler == "sobol":
            panel = min(BLOCK, size / 2)
            patients, opponents = max(size, 2 * panel * self._classes * self._parts) * self._roles, self._classes
        else:
            patients, opponents = size * (self._roles + 1) * self._parts, math.ceil(size / BLOCK)
        mixed = len(self._design.strata or [0]) / self._parts
        drawing = (20 + mixed) * sum(self._visits) + 50 * self.population.events_a_patient
        comparing = (30 + 35 * opponents) * self._columns + (60 + 25 * opponents) * self._events_compared
        calls = self._parts * (0.6 + 0.06 * self._columns + 0.02 * mixed * sum(self._visits))
        return self._analyses * (calls * 1e-3 + patients * comparing * 1e-9) + patients * drawing * 1e-9

    @cached_property
    def _table_seconds(self) -> float:
        """A count's distribution is tabulated to the end of its tail, which a large dispersion makes very long."""
        design = self._design
        counts = [endpoint for endpoint in design.endpoints if isinstance(endpoint, Count)]
        versions = [stratum.applied_to(count) for stratum in design.strata or [] for count in counts] or counts
        marginals = {arm for count in versions if isinstance(count, Count) for arm in count.marginals(design.follow_up)}
        return sum(arm.mean * (1 + 25 * arm.dispersion) for arm in marginals) * 1e-6

    def rough_answer_seconds(self, sampler: str) -> float:
        marginals = len(self._design.strata or [0]) * sum(self._visits) * 3e-4 + self._table_seconds
        if marginals > _ROUGH_ANSWER_SECONDS:
            return marginals
        references = self._analyses * (sum(self._visits) * 4e-4 + min(self.population.events_a_patient * 6e-4, 0.15))
        boundaries = 0.008 * self._analyses**2
        return marginals + references + boundaries + _ROUGH_REPLICATES * self.replicate_seconds(sampler, _ROUGH_SAMPLE)

    def problems(self, tuning: ResolvedTuning, limit: int) -> Iterator[Problem]:
        """At most one, which says what to reduce."""
        if (seconds := self.rough_answer_seconds(tuning.sampler)) > _ROUGH_ANSWER_SECONDS:
            path, remedy = self._what_to_reduce(for_time=True)
            template = (
                "is too much to calculate: the roughest answer would take about {seconds} s, which no time budget "
                "could cut short, and the limit is {limit} s; use fewer {fewer}"
            )
            yield Problem.of(
                path, "too_slow", template, seconds=math.ceil(seconds), limit=_ROUGH_ANSWER_SECONDS, fewer=remedy
            )
        elif fault := self._fault(tuning, limit):
            sizes = (1 << power for power in reversed(range(4, (tuning.super_sample_size - 1).bit_length())))
            smaller = (tuning.model_copy(update={"super_sample_size": size}) for size in sizes)
            if fits := next((each for each in smaller if not self._fault(each, limit)), None):
                yield _with_remedy(
                    fault, ("tuning", "super_sample_size"), "; reduce it to {fits}", fits=fits.super_sample_size
                )
            else:
                path, remedy = self._what_to_reduce(for_time=False)
                yield _with_remedy(fault, path, "; use fewer {fewer}", fewer=remedy)

    def simulation_problems(self, limit: int) -> Iterator[Problem]:
        """Only where the design fixes the size. Otherwise the run finds out, and says so."""
        size, simulation = self._design.trial.n_treatment, self._design.simulation
        if not (simulation and size) or size > MAX_SIMULATED_ARM_SIZE:
            return
        if (needed := self.memory_of_trials(size, simulation.trials)) > limit:
            largest = self.largest_trial(simulation.trials, limit)
            remedy = "; leave it out" + ", or reduce {trial.n_treatment:key} to {fits}" * (largest > 0)
            yield _with_remedy(_too_much_memory(needed, limit), ("simulation",), remedy, fits=largest)

    def _fault(self, tuning: ResolvedTuning, limit: int) -> Problem | None:
        if (needed := self.memory(tuning)) > limit:
            return _too_much_memory(needed, limit)
        if (seconds := self.replicate_seconds(tuning.sampler, tuning.super_sample_size)) > _REPLICATE_SECONDS:
            template = "makes one replicate take about {seconds} s, and the limit is {limit} s"
            return Problem.of((), "too_slow", template, seconds=math.ceil(seconds), limit=_REPLICATE_SECONDS)
        return None

    def _what_to_reduce(self, *, for_time: bool) -> tuple[Path, tuple[str, ...]]:
        strata, events = len(self._design.strata or []), self.population.events_a_patient
        causes = {
            ("strata", "strata"): for_time and strata > 1,
            ("interim", "looks"): for_time and self._analyses > 1,
            ("endpoints", "visits"): max(self._visits) > 1,
            ("endpoints", "events a patient"): events > 10 or self._table_seconds > 1,
            ("endpoints", "endpoints"): True,
        }
        keys, things = zip(*(cause for cause, applies in causes.items() if applies), strict=True)
        return (keys[0],), things


def require_affordable(design: Design, limit: int) -> None:
    """Raises `DesignError` unless the design, its scenarios and trials of a size that it fixes are within bounds."""
    cost = Cost.of(design)
    problems = list(cost.problems(design.tuning.resolved(), limit)) or list(cost.simulation_problems(limit))
    for index, scenario in enumerate(design.scenarios):
        if problems:
            break
        found = Cost.of(design.under(scenario)).problems(design.tuning.resolved(), limit)
        problems = [
            Problem.of(("scenarios", index), p.code, f"{{field:key}} {p.template}", field=p.field, **p.parameters)
            for p in found
        ]
    if problems:
        raise DesignError(problems)


def _too_much_memory(needed: int, limit: int) -> Problem:
    template = "needs about {needed:,.0f} MB of memory, and the limit is {limit:,.0f} MB"
    return Problem.of((), "too_much_memory", template, needed=needed / _MB, limit=limit / _MB)


def _with_remedy(fault: Problem, path: Path, remedy: str, **parameters: object) -> Problem:
    return Problem.of(path, fault.code, f"{fault.template}{remedy}", **fault.parameters, **parameters)
