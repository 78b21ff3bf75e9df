"""The report of a trial's analysis, as a journal prints it."""

from forss_app.report.trial_analysis.build import analysis_document

__all__ = ["analysis_document"]
