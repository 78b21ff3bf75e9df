"""The design: one model for the library, the command line, the REST API and the wizard."""

from forss.design.covariates import Covariate
from forss.design.dependence import Archimedean, Dependence, Gaussian, Independence, StudentT
from forss.design.endpoints import (
    ENDPOINT_TYPES,
    Binary,
    Continuous,
    Count,
    Endpoint,
    Ordinal,
    TimeToEvent,
    VisitEndpoint,
)
from forss.design.follow_up import Accrual, Crossover, Dropout
from forss.design.hierarchy import HierarchyLevel, Measured, ResolvedLevel, compares_times, resolve_levels
from forss.design.interim import SPENDING_NAMES, Efficacy, Futility, Increase, Interim
from forss.design.model import Design
from forss.design.plan import Scenario
from forss.design.quantities import Quantity, quantities_of
from forss.design.strata import Stratum
from forss.design.trial import MEASURE_NAMES, MEASURES, NO_EFFECT, SMALLEST_ARM, TEST_NAMES, TESTS, Measure, Test, Trial
from forss.design.tuning import ResolvedTuning, Tuning
from forss.design.variable_names import quantity_at
from forss.time_units import DAYS, in_years, readable, time_in_words, unit_name

__all__ = [
    "DAYS",
    "ENDPOINT_TYPES",
    "MEASURES",
    "MEASURE_NAMES",
    "NO_EFFECT",
    "SMALLEST_ARM",
    "SPENDING_NAMES",
    "TESTS",
    "TEST_NAMES",
    "Accrual",
    "Archimedean",
    "Binary",
    "Continuous",
    "Count",
    "Covariate",
    "Crossover",
    "Dependence",
    "Design",
    "Dropout",
    "Efficacy",
    "Endpoint",
    "Futility",
    "Gaussian",
    "HierarchyLevel",
    "Increase",
    "Independence",
    "Interim",
    "Measure",
    "Measured",
    "Ordinal",
    "Quantity",
    "ResolvedLevel",
    "ResolvedTuning",
    "Scenario",
    "Stratum",
    "StudentT",
    "Test",
    "TimeToEvent",
    "Trial",
    "Tuning",
    "VisitEndpoint",
    "compares_times",
    "in_years",
    "quantities_of",
    "quantity_at",
    "readable",
    "resolve_levels",
    "time_in_words",
    "unit_name",
]
