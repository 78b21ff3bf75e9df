"""A whole result, in the order in which it is read."""

from collections import defaultdict
from dataclasses import dataclass, replace

from forss.design import Design
from forss.result import Result
from forss.result.findings import Finding
from forss_app.report.blocks import Chart, Document, Fact, Remark, Section, Table
from forss_app.report.sections.assumptions import dependence_section, endpoints_section, follow_up_section
from forss_app.report.sections.calculation import convergence_section, quantities_section
from forss_app.report.sections.interim import interim_section
from forss_app.report.sections.power import power_section
from forss_app.report.sections.scenarios import scenario_details_section, scenarios_section
from forss_app.report.sections.simulation import simulation_section
from forss_app.report.sections.sizes import approximations_section, measures_section
from forss_app.report.sections.strata import strata_section
from forss_app.report.sections.summary import Summary, summary
from forss_app.report.studies.registry import studies
from forss_app.report.wording.answer import title_of
from forss_app.report.wording.phrases import present
from forss_app.report.wording.protocol import protocol_paragraphs


@dataclass(frozen=True)
class Report:
    """`outline` also keeps the places of sections with nothing to say. `studies` has the planning studies' keys."""

    title: str
    notes: str | None
    warnings: list[Remark]
    summary: Summary
    protocol: list[str]
    studies: list[str]
    outline: list[Section]

    @property
    def sections(self) -> dict[str, Section]:
        return {section.key: section for section in self.outline if not section.is_empty}

    @property
    def tables(self) -> dict[str, Table]:
        in_sections = [table for section in self.sections.values() for table in section.tables]
        return {table.key: table for table in present([self.summary.reestimation, *in_sections])}

    @property
    def charts(self) -> dict[str, Chart]:
        in_sections = [chart for section in self.sections.values() for chart in section.charts]
        return {chart.key: chart for chart in (self.summary.chart, *in_sections)}

    @property
    def document(self) -> Document:
        top = self.summary
        answer = Section(
            "summary",
            top.headline.label,
            [" ".join(present([*top.sentences, top.precision])), " ".join(present([top.meaning, top.interval]))],
            [top.chart],
            present([top.reestimation]),
            headline=f"{top.headline.figure} {top.headline.unit}".strip(),
            stats=top.stats,
            facts=[Fact(each.label, each.text) for each in top.conclusions],
        )
        assumed = Section("assumed", "What is assumed", facts=[Fact(k, " ".join(v)) for k, v in top.assumptions])
        protocol = Section("protocol", "Text for the protocol", self.protocol)
        sections = [answer, assumed, protocol, *self.outline]
        return Document(self.title, sections, preface=self.notes or "", warnings=self.warnings)


def build_report(design: Design, result: Result) -> Report:
    planning = studies(design, result)
    sections = [
        *(study.section for study in planning),
        measures_section(result),
        power_section(result),
        interim_section(design, result),
        strata_section(design, result),
        scenarios_section(design, result),
        scenario_details_section(design, result),
        simulation_section(result),
        endpoints_section(design),
        dependence_section(design, result.dependence),
        follow_up_section(design, result),
        convergence_section(result),
        approximations_section(result),
        quantities_section(result),
    ]
    return Report(
        title=title_of(design),
        notes=design.notes,
        warnings=_warnings(result),
        summary=summary(design, result, [study.conclusion for study in planning]),
        protocol=protocol_paragraphs(design, result, [study.protocol for study in planning]),
        studies=[study.section.key for study in planning],
        outline=_with_notes(present(sections), result),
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
    return [replace(section, notes=notes[section.key]) for section in sections]
