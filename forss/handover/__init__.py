"""What a second statistician needs to check a size, and to program the analysis, without FORSS."""

from forss.handover.analysis_plan import analysis_plan
from forss.handover.patients import SimulatedPatients, simulated_patients
from forss.handover.r_script import r_script
from forss.handover.simulation_report import simulation_report
from forss.handover.text import Chapter, Text

__all__ = [
    "Chapter",
    "SimulatedPatients",
    "Text",
    "analysis_plan",
    "r_script",
    "simulated_patients",
    "simulation_report",
]
