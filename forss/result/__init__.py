"""What a calculation returns. A figure that does not exist is None, and a finding says why.

A field added since the first release has a default, so that stored results still load.
"""

from forss.result.base import Matrix, Record, with_nulls
from forss.result.calculation import Approximation, Calculation, Result, ScenarioResult
from forss.result.comparators import USUAL_DISPERSION, Change, Comparator
from forss.result.findings import Finding, Section, Severity
from forss.result.interim import IncreasePoint, IncreaseResult, InterimResult, JointLooks, Look, LookEvents, UnderBoth
from forss.result.pairs import Conditional, Hypothesis, Level, PooledScore, StandardErrors, Xi
from forss.result.patients import ArmExpectation, DependenceResult, EndpointExpectation, ImpliedConcordance
from forss.result.progress import ConvergencePoint, Criterion, Stage, Status
from forss.result.reported import BySurvival, Difference, ReportedArm, ReportedEndpoint
from forss.result.simulation import Coverage, SimulatedLook, SimulatedRates, SimulatedSize, SimulationResult
from forss.result.sizes import (
    Adjustment,
    ConservativeSize,
    ExpectedInterval,
    FollowUpCost,
    IndependenceCost,
    MeasureResult,
    OtherPlan,
    Precision,
    Sensitivity,
    Size,
    SizeAndPower,
    SizeWithErrors,
)
from forss.result.strata import StratumMeasure, StratumResult, Unstratified

__all__ = [
    "USUAL_DISPERSION",
    "Adjustment",
    "Approximation",
    "ArmExpectation",
    "BySurvival",
    "Calculation",
    "Change",
    "Comparator",
    "Conditional",
    "ConservativeSize",
    "ConvergencePoint",
    "Coverage",
    "Criterion",
    "DependenceResult",
    "Difference",
    "EndpointExpectation",
    "ExpectedInterval",
    "Finding",
    "FollowUpCost",
    "Hypothesis",
    "ImpliedConcordance",
    "IncreasePoint",
    "IncreaseResult",
    "IndependenceCost",
    "InterimResult",
    "JointLooks",
    "Level",
    "Look",
    "LookEvents",
    "Matrix",
    "MeasureResult",
    "OtherPlan",
    "PooledScore",
    "Precision",
    "Record",
    "ReportedArm",
    "ReportedEndpoint",
    "Result",
    "ScenarioResult",
    "Section",
    "Sensitivity",
    "Severity",
    "SimulatedLook",
    "SimulatedRates",
    "SimulatedSize",
    "SimulationResult",
    "Size",
    "SizeAndPower",
    "SizeWithErrors",
    "Stage",
    "StandardErrors",
    "Status",
    "StratumMeasure",
    "StratumResult",
    "UnderBoth",
    "Unstratified",
    "Xi",
    "with_nulls",
]
