"""The design: one model for the library, the command line, the REST API and the wizard."""

from forss.design.assumptions import Scenario
from forss.design.base import Part
from forss.design.covariates import MAX_COVARIATES, QUARTER_GAP, Covariate, chance_by_quarter
from forss.design.dependence import Archimedean, Dependence, Gaussian, Independence, StudentT
from forss.design.effects import with_effects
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
from forss.design.endpoints.continuous import FAMILIES
from forss.design.follow_up import Accrual, Crossover, Dropout
from forss.design.hierarchy import HierarchyLevel, Measured, ResolvedLevel, compares_times, resolve_levels
from forss.design.idle import Idle
from forss.design.interim import SPENDING_NAMES, Efficacy, Futility, Increase, Interim
from forss.design.match import MAX_UNKNOWNS
from forss.design.model import Design
from forss.design.pointers import Data, numbers_in, pointer_to, tidy
from forss.design.quantities import Quantity, quantities_of
from forss.design.strata import Stratum
from forss.design.studies import MAX_INFLUENCES, MAX_PRIORS, STUDY_KEYS
from forss.design.trial import (
    MEASURE_NAMES,
    MEASURES,
    NO_EFFECT,
    SMALLEST_ARM,
    TEST_NAMES,
    TESTS,
    Measure,
    Reestimation,
    Simulation,
    Test,
    Trial,
)
from forss.design.tuning import ResolvedTuning, Tuning
from forss.design.variable_names import quantity_at
from forss.design.variables import ALL_STRATA, EFFECTS, Numbers, Variable
from forss.time_units import DAYS, in_years, readable, time_in_words, unit_name

__all__ = [
    "ALL_STRATA",
    "DAYS",
    "EFFECTS",
    "ENDPOINT_TYPES",
    "FAMILIES",
    "MAX_COVARIATES",
    "MAX_INFLUENCES",
    "MAX_PRIORS",
    "MAX_UNKNOWNS",
    "MEASURES",
    "MEASURE_NAMES",
    "NO_EFFECT",
    "QUARTER_GAP",
    "SMALLEST_ARM",
    "SPENDING_NAMES",
    "STUDY_KEYS",
    "TESTS",
    "TEST_NAMES",
    "Accrual",
    "Archimedean",
    "Binary",
    "Continuous",
    "Count",
    "Covariate",
    "Crossover",
    "Data",
    "Dependence",
    "Design",
    "Dropout",
    "Efficacy",
    "Endpoint",
    "Futility",
    "Gaussian",
    "HierarchyLevel",
    "Idle",
    "Increase",
    "Independence",
    "Interim",
    "Measure",
    "Measured",
    "Numbers",
    "Ordinal",
    "Part",
    "Quantity",
    "Reestimation",
    "ResolvedLevel",
    "ResolvedTuning",
    "Scenario",
    "Simulation",
    "Stratum",
    "StudentT",
    "Test",
    "TimeToEvent",
    "Trial",
    "Tuning",
    "Variable",
    "VisitEndpoint",
    "chance_by_quarter",
    "compares_times",
    "in_years",
    "numbers_in",
    "pointer_to",
    "quantities_of",
    "quantity_at",
    "readable",
    "resolve_levels",
    "tidy",
    "time_in_words",
    "unit_name",
    "with_effects",
]
