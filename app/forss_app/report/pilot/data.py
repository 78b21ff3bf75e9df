"""Who was in the files, and what each endpoint was read as."""

from collections.abc import Sequence

from forss.pilot.records import EndpointData, FileData
from forss_app.report.blocks import Cell, Fact, Figure, Section, by_columns, count
from forss_app.report.wording.numbers import MISSING, counted, number, whole
from forss_app.report.wording.phrases import capitalised


def patients_in_words(patients: int, treated: int | None) -> str:
    if treated is None:
        return f"{counted(patients, 'patient')}, with the arms pooled."
    return f"{counted(patients, 'patient')}: {whole(treated)} on treatment and {whole(patients - treated)} on control."


def file_lines(files: Sequence[FileData], patients: int) -> list[str]:
    """None for one file, each of whose rows is a patient who was used."""
    lines = []
    for each in files if [file.rows for file in files] != [patients] else ():
        reasons = "; ".join(f"{whole(rows)} {reason}" for reason, rows in each.left_out.items())
        used = f"{whole(each.used)} of {counted(each.rows, 'row')} used."
        lines.append((f"{each.name}: {used}" if each.name else used) + (f" Left out: {reasons}." if reasons else ""))
    return lines


def readings_section(endpoints: Sequence[EndpointData], time_unit: str | None) -> Section:
    columns: dict[str, Sequence[Cell]] = {
        "Endpoint": [each.name for each in endpoints],
        "Patients": [count(each.rows) for each in endpoints],
        "Missing": [count(each.missing) for each in endpoints],
        "Events": [count(each.events) for each in endpoints],
        "Median": [Figure(each.median, number(each.median, 4)) for each in endpoints],
        "Range": [_range(each) for each in endpoints],
    }
    note = f"Times are in {time_unit}, censored ones included." if time_unit else ""
    facts = [Fact(each.name, f"{capitalised(each.reading)}.") for each in endpoints]
    return Section("data", "The data", facts=facts, tables=[by_columns("readings", "All patients", columns, note)])


def _range(endpoint: EndpointData) -> str:
    if endpoint.categories:
        return ", ".join(f"{label} ({whole(patients)})" for label, patients in endpoint.categories.items())
    return MISSING if endpoint.lowest is None else f"{number(endpoint.lowest, 4)} to {number(endpoint.highest, 4)}"
