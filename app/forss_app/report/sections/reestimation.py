"""The size planned before interim data were seen, beside the new one."""

from forss.design import Design
from forss.result import Result
from forss_app.report.blocks import Section, Table, count, power
from forss_app.report.wording import answer
from forss_app.report.wording.reestimation import reestimation_sentences


def reestimation_section(design: Design, result: Result) -> Section | None:
    if (old := result.reestimation) is None:
        return None
    measure = result.shown_measure
    new = answer.target_size(result)
    treated, controls = (new.n_treatment, new.n_control) if new else (None, None)
    total = new.n_treatment + new.n_control if new else None
    rows = [
        ("Treatment arm", count(old.n_treatment), count(treated)),
        ("Control arm", count(old.n_control), count(controls)),
        ("In all", count(old.n_treatment + old.n_control), count(total)),
        ("Power now", power(old.power), power(result.power_at(treated, measure=measure) if treated else None)),
    ]
    table = Table("reestimation", "Before and now", ["Size", "Planned before", "Re-estimated"], rows, marked_row=2)
    said = " ".join(reestimation_sentences(design, result))
    return Section("reestimation", "Re-estimation", [said], tables=[table])
