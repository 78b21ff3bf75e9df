"""The planning studies' part of a report. The command line imports this, so it knows nothing of the web."""

from forss import Design, Result
from forss_app.report.studies.alternatives import alternatives_study
from forss_app.report.studies.assurance import assurance_study
from forss_app.report.studies.detectable import detectable_study
from forss_app.report.studies.grid import grid_study
from forss_app.report.studies.influences import influences_study
from forss_app.report.studies.study import Study
from forss_app.report.wording.phrases import present

_STUDIES = (detectable_study, grid_study, assurance_study, alternatives_study, influences_study)


def studies(design: Design, result: Result) -> list[Study]:
    return present(study(design, result) for study in _STUDIES)
