"""The simulation report's results. The whole of it is a Word file, under Hand over."""

from dataclasses import replace

from forss.design import Design
from forss.handover.simulation_report import results_chapter, summary_sentences
from forss.result import Result
from forss.result.simulation_report import SimulatedScenario
from forss_app.report.handover import as_section
from forss_app.report.studies.study import Study


def show(design: Design, result: Result, found: list[SimulatedScenario]) -> Study:
    summary = " ".join(summary_sentences(design, found))
    section = as_section("simulation-report", replace(results_chapter(design, found), title="Simulation report"))
    return Study(
        replace(section, hint="Power and type I error under other nuisance values"), "Simulation report", summary, []
    )
