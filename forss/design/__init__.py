"""The design: one model for the library, the command line, the REST API and the wizard."""

from forss.design.dependence import Archimedean, Dependence, Gaussian, Independence, StudentT
from forss.design.endpoints import Binary, Continuous, Count, Endpoint, Ordinal, TimeToEvent, VisitEndpoint
from forss.design.follow_up import Accrual, Crossover, Dropout
from forss.design.hierarchy import HierarchyLevel, ResolvedLevel
from forss.design.interim import Interim
from forss.design.model import Design, Scenario
from forss.design.strata import Stratum
from forss.design.trial import MEASURE_NAMES, MEASURES, TEST_NAMES, TESTS, Measure, Test, Trial
from forss.design.tuning import ResolvedTuning, Tuning

__all__ = [
    "MEASURES",
    "MEASURE_NAMES",
    "TESTS",
    "TEST_NAMES",
    "Accrual",
    "Archimedean",
    "Binary",
    "Continuous",
    "Count",
    "Crossover",
    "Dependence",
    "Design",
    "Dropout",
    "Endpoint",
    "Gaussian",
    "HierarchyLevel",
    "Independence",
    "Interim",
    "Measure",
    "Ordinal",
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
]
