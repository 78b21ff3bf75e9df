"""Patients' data in the browser and the REST API: a draft design, a blinded re-estimation, or the trial's analysis."""
