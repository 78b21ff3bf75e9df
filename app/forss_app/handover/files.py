"""Each file that is handed over. These run in a child process, since they draw patients or write long documents."""

import io
import zipfile

from forss import Design, Result, handover
from forss.handover.patients import Layout
from forss_app.report.handover import handed_over
from forss_app.report.word import as_word


def r_script(design: Design, result: Result) -> bytes:
    return handover.r_script(design, result).encode()


def analysis_plan(design: Design, result: Result, link: str, in_word: bool) -> bytes:
    text = handover.analysis_plan(design, result)
    return as_word(handed_over(text, link)) if in_word else f"{text}\n".encode()


def simulation_report(design: Design, result: Result, link: str) -> bytes:
    return as_word(handed_over(handover.simulation_report(design, result), link))


def patients(design: Design, result: Result, null: bool, layout: Layout, seed: int | None) -> bytes:
    trial, archive = handover.simulated_patients(design, result, null=null, layout=layout, seed=seed), io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        for name, content in (trial.files | {"columns.json": trial.columns_file}).items():
            # Undated, so that one seed always gives the same bytes.
            packed.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return archive.getvalue()
