"""What the reader of a design or a result should know: the same findings for the wizard, the result and the API."""

from forss.findings.dependence import dependence_findings
from forss.findings.direction import Favoured, favoured_arm
from forss.findings.effect import about_unusual_margins
from forss.findings.formula import formula_in_doubt
from forss.findings.gathering import design_findings, explain_calculation, explain_result
from forss.findings.scenarios import calculated
from forss.findings.trial import small_sample_matters
from forss.result import Finding

__all__ = [
    "Favoured",
    "Finding",
    "about_unusual_margins",
    "calculated",
    "dependence_findings",
    "design_findings",
    "explain_calculation",
    "explain_result",
    "favoured_arm",
    "formula_in_doubt",
    "small_sample_matters",
]
