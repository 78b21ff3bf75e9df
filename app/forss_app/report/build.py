"""A whole result, in the order in which it is read."""

from collections import defaultdict
from dataclasses import replace

from forss.design import Design
from forss.result import Finding, Result
from forss_app.report.blocks import Document, Remark, Section
from forss_app.report.sections.adjustment import adjustment_section
from forss_app.report.sections.assumptions import dependence_section, endpoints_section
from forss_app.report.sections.calculation import convergence_section, quantities_section
from forss_app.report.sections.follow_up import follow_up_section
from forss_app.report.sections.interim import interim_section
from forss_app.report.sections.power import power_section
from forss_app.report.sections.reestimation import reestimation_section
from forss_app.report.sections.reported import reported_section
from forss_app.report.sections.scenarios import scenario_details_section, scenarios_section
from forss_app.report.sections.simulation import simulation_section
from forss_app.report.sections.sizes import approximations_section, measures_section
from forss_app.report.sections.strata import strata_section
from forss_app.report.sections.summary import assumed_section, pairs_section, risks_section, summary_section
from forss_app.report.studies.registry import studies
from forss_app.report.wording.answer import title_of
from forss_app.report.wording.phrases import present
from forss_app.report.wording.protocol import protocol_paragraphs


def build_report(design: Design, result: Result) -> Document:
    """What was asked for is open, and the rest is folded. Sections with nothing to say keep their places."""
    planning = studies(design, result)
    protocol = protocol_paragraphs(design, result, [study.protocol for study in planning])
    opening = [
        summary_section(result, [study.conclusion for study in planning]),
        risks_section(result),
        reestimation_section(design, result),
        assumed_section(design, result),
        reported_section(design, result),
        pairs_section(design, result),
        *(study.section for study in planning),
    ]
    on_request = [
        Section("protocol", "Text for the protocol", protocol, hint="The sample-size section, ready to paste"),
        power_section(result),
        simulation_section(result),
        interim_section(design, result),
        adjustment_section(design, result),
        strata_section(design, result),
        scenarios_section(design, result),
        scenario_details_section(design, result),
        measures_section(result),
        endpoints_section(design, result),
        dependence_section(design, result),
        follow_up_section(design, result),
        convergence_section(result),
        approximations_section(result),
        quantities_section(result),
    ]
    sections = [*present(opening), *(replace(section, folded=True) for section in present(on_request))]
    return Document(
        title_of(design), _with_notes(sections, result), preface=design.notes or "", warnings=_warnings(result)
    )


def _remark(finding: Finding) -> Remark:
    return Remark(finding.message, next(iter(finding.fields), None), finding.code)


def _warnings(result: Result) -> list[Remark]:
    """A result stored by release 0.1.0 has only the sentences."""
    known = {finding.message: _remark(finding) for finding in result.findings}
    return [known.get(text, Remark(text)) for text in result.warnings]


def _with_notes(sections: list[Section], result: Result) -> list[Section]:
    """Each note joins the section that it concerns, or else the assumptions."""
    keys, notes = {section.key for section in sections}, defaultdict(list)
    for finding in result.findings:
        if finding.severity == "note":
            named = finding.fields[0].partition("[")[0].partition(".")[0] if finding.fields else ""
            home = next((key for key in (finding.section, named) if key in keys), "assumptions")
            notes[home].append(_remark(finding))
    return [replace(section, notes=[*section.notes, *notes[section.key]]) for section in sections]
