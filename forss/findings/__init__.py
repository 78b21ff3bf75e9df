"""What the reader of a design or a result should know: the same findings for the wizard, the result and the API."""

from forss.design import Design
from forss.findings.dependence import about_signs, dependence_findings
from forss.findings.follow_up import about_deaths, about_visits
from forss.findings.kinds import in_order
from forss.findings.levels import about_directions
from forss.findings.scenarios import about_changed_horizons
from forss.findings.trial import about_alpha_and_power
from forss.result.findings import Finding

__all__ = ["Finding", "dependence_findings", "design_findings"]


def design_findings(design: Design) -> list[Finding]:
    """What can be said of a design without calculating it, warnings first."""
    return in_order(
        [
            *about_directions(design),
            *about_alpha_and_power(design.trial),
            *about_visits(design),
            *about_deaths(design),
            *about_signs(design),
            *about_changed_horizons(design),
        ]
    )
