"""A whole result, in the order in which it is read."""

from dataclasses import dataclass

from forss.design import Design
from forss.result import Result
from forss_app.results.content.assumptions import dependence_section, endpoints_section, follow_up_section
from forss_app.results.content.blocks import Chart, Section, Table
from forss_app.results.content.calculation import convergence_section, quantities_section
from forss_app.results.content.power import power_section
from forss_app.results.content.scenarios import scenario_details_section, scenarios_section
from forss_app.results.content.simulation import simulation_section
from forss_app.results.content.sizes import approximations_section, measures_section
from forss_app.results.content.summary import Summary, summary
from forss_app.wording.answer import title_of
from forss_app.wording.phrases import present
from forss_app.wording.protocol import protocol_paragraphs


@dataclass(frozen=True)
class Report:
    """`outline` also keeps the places of the sections that have nothing to say."""

    title: str
    notes: str | None
    warnings: list[str]
    summary: Summary
    protocol: list[str]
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


def build_report(design: Design, result: Result) -> Report:
    sections = [
        measures_section(result),
        power_section(result),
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
        warnings=result.warnings,
        summary=summary(design, result),
        protocol=protocol_paragraphs(design, result),
        outline=present(sections),
    )
