"""A pilot report for a terminal."""

from forss.pilot import PilotReport
from forss_app.cli.terminal import text_table, wrapped
from forss_app.pilot import content
from forss_app.report.wording.numbers import fixed, whole


def summary(report: PilotReport, *, is_draft: bool) -> str:
    blocks = [content.patients(report), _bullets("Check these", content.warnings(report))]
    if not content.is_plain(report.files, report.patients):
        blocks.append(_bullets("Rows", content.file_lines(report.files)))
    levels = content.level_lines(report, is_draft=is_draft)
    blocks += [_bullets("Levels, in order", levels), wrapped(content.strata(report)) if report.strata else ""]
    if analysis := report.analysis:
        blocks += [
            "Observed win statistics\n" + wrapped(content.pair_counts(report)),
            text_table([content.MEASURE_HEADINGS, *content.measure_rows(analysis)]),
        ]
    if rows := [(pair.name, fixed(pair.concordance, 3), whole(pair.rows)) for pair in content.pairs(report)]:
        blocks.append(text_table([("Pair, both arms pooled", "Concordance", "Patients"), *rows]))
    for index, endpoint in enumerate(report.endpoints):
        facts = content.endpoint_facts(report, index, is_draft=is_draft)
        lines = [wrapped(text, f"   {label:<14}") for label, text in facts]
        blocks.append("\n".join([f"{index + 1}. {endpoint.name}", *lines]))
    blocks.append(_bullets("What was assumed", report.notes))
    return "\n\n".join(filter(None, blocks))


def _bullets(title: str, texts: list[str]) -> str:
    return "\n".join([title, *(wrapped(text, "- ") for text in texts)]) if texts else ""
