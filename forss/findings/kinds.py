"""Every kind of finding, and the section of a result that it belongs with. Warnings are shown in this order."""

from collections.abc import Iterable

from forss.problems import Path, Problem
from forss.result.findings import Finding, Section, Severity

SECTIONS: dict[str, Section] = {
    "level_favours_control": "assumptions",
    "unusual_alpha": "measures",
    "unusual_power": "measures",
    "visit_seldom_reached": "follow-up",
    "level_never_decides": "assumptions",
    "death_not_terminal": "follow-up",
    "correlation_sign": "dependence",
    "calibration_gap": "dependence",
    "not_calibrated": "dependence",
    "extreme_calibration": "dependence",
    "scenario_changes_hazard": "scenarios",
}


def finding(code: str, severity: Severity, paths: Iterable[Path], message: str) -> Finding:
    fields = list(dict.fromkeys(Problem(path, "").field for path in paths))
    return Finding(code=code, severity=severity, fields=fields, message=message, section=SECTIONS[code])


def warning(code: str, paths: Iterable[Path], message: str) -> Finding:
    return finding(code, "warning", paths, message)


def note(code: str, paths: Iterable[Path], message: str) -> Finding:
    return finding(code, "note", paths, message)


def in_order(findings: Iterable[Finding]) -> list[Finding]:
    """Warnings before notes, the most serious kind first, and nothing twice."""
    rank = {code: place for place, code in enumerate(SECTIONS)}
    distinct = {each.message: each for each in findings}
    return sorted(distinct.values(), key=lambda each: (each.severity == "note", rank[each.code]))
