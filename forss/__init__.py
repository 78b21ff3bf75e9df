"""Sample size and power for trials with hierarchical endpoints.

The names in `__all__` here, in `forss.pilot` and in `forss.handover` are the public interface. All else is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from forss.version import __version__

if TYPE_CHECKING:
    from forss.approximations import yu_ganju
    from forss.calculation import calculate, warm_up
    from forss.checking import check, describe_dependence
    from forss.correlation import nearest_correlation
    from forss.design import Design
    from forss.design.variables import Variable, variables
    from forss.design.variation import vary
    from forss.execution import Cancelled
    from forss.problems import DesignError, Problem, problems_in
    from forss.result import ConvergencePoint, Result, Stage
    from forss.studies.preview import Preview, preview
    from forss.trial_analysis.analysis import analyse
    from forss.trial_analysis.records import TrialAnalysis

__all__ = [
    "Cancelled",
    "ConvergencePoint",
    "Design",
    "DesignError",
    "Preview",
    "Problem",
    "Result",
    "Stage",
    "TrialAnalysis",
    "Variable",
    "__version__",
    "analyse",
    "calculate",
    "check",
    "describe_dependence",
    "nearest_correlation",
    "preview",
    "problems_in",
    "variables",
    "vary",
    "warm_up",
    "yu_ganju",
]

# Loaded on first use, so that help and refusals do not wait for numba.
_HOMES = {
    "forss.calculation": ("calculate", "warm_up"),
    "forss.checking": ("check", "describe_dependence"),
    "forss.correlation": ("nearest_correlation",),
    "forss.design": ("Design",),
    "forss.design.variables": ("Variable", "variables"),
    "forss.design.variation": ("vary",),
    "forss.execution": ("Cancelled",),
    "forss.approximations": ("yu_ganju",),
    "forss.problems": ("DesignError", "Problem", "problems_in"),
    "forss.result": ("ConvergencePoint", "Result", "Stage"),
    "forss.studies.preview": ("Preview", "preview"),
    "forss.trial_analysis.analysis": ("analyse",),
    "forss.trial_analysis.records": ("TrialAnalysis",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(module), name)
        raise AttributeError(f"module 'forss' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
