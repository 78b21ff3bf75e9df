"""The sections of a trial's analysis, in the order in which they are read."""

from collections.abc import Sequence

from forss.design import MEASURE_NAMES
from forss.trial_analysis.records import LookOutcome, TrialAnalysis
from forss_app.report.blocks import (
    Cell,
    Chart,
    Document,
    Fact,
    Remark,
    Section,
    Table,
    by_columns,
    count,
    decimal,
    in_parts,
    share,
)
from forss_app.report.trial_analysis import charts, wording
from forss_app.report.trial_analysis.endpoints import endpoints_table
from forss_app.report.wording import numbers
from forss_app.report.wording.answer import measure_value, title_of
from forss_app.report.wording.numbers import counted, fixed, whole
from forss_app.report.wording.phrases import capitalised, one_line, present


def analysis_document(analysis: TrialAnalysis) -> Document:
    sections = [
        _result(analysis),
        _look(analysis, analysis.look) if analysis.look else None,
        _pairs(analysis),
        _strata(analysis),
        _assumed(analysis),
        _patients(analysis),
        Section("paragraph", "For a results section", [wording.results_paragraph(analysis)]),
        _provenance(analysis),
    ]
    return Document(
        title_of(analysis.design),
        present(sections),
        byline=f"{wording.occasion(analysis)}. Unblinded.",
        warnings=list(map(Remark, analysis.warnings)),
    )


def _with_interval(analysis: TrialAnalysis) -> str:
    """At a look the level is far from 95%, so no interval goes without its name."""
    return f"{capitalised(MEASURE_NAMES[analysis.design.trial.measure])} ({wording.interval_name(analysis)})"


def _result(analysis: TrialAnalysis) -> Section:
    measure = analysis.design.trial.measure
    named = [(capitalised(MEASURE_NAMES[key]), key, found) for key, found in analysis.measures.items()]
    if analysis.unadjusted:
        named.append((f"{capitalised(MEASURE_NAMES[measure])}, unadjusted", measure, analysis.unadjusted))
    rows = [[name, measure_value(key, found.value), wording.limits(key, found)] for name, key, found in named]
    columns = ["Measure", "Adjusted estimate" if analysis.covariates else "Estimate", wording.interval_name(analysis)]
    return Section(
        "result",
        "Result",
        [wording.test_sentence(analysis)],
        headline=wording.verdict(analysis),
        stats=[(_with_interval(analysis), wording.estimate(measure, analysis.measures[measure]))],
        tables=[
            Table("measures", "The four measures", columns, rows, marked_row=list(analysis.measures).index(measure))
        ],
    )


def _look(analysis: TrialAnalysis, look: LookOutcome) -> Section:
    trial, power = analysis.design.trial, look.conditional_power
    facts = [Fact("Alpha spent", f"{numbers.number(look.alpha_spent, 3)} of {numbers.number(trial.alpha)}")]
    if look.correlation:
        facts.append(Fact("Correlation with earlier looks", ", ".join(fixed(each, 3) for each in look.correlation)))
    if power:
        by_plan = "" if power.plan is None else f"{numbers.power(power.plan)} if the planned effect holds from now; "
        facts.append(Fact("Conditional power", f"{by_plan}{numbers.power(power.trend)} if the trend so far does"))
    names = [*(f"Look {number}" for number in range(1, len(look.path))), "Final analysis"]
    columns: dict[str, Sequence[Cell]] = {
        "Analysis": names,
        "Information": [share(each.information) for each in look.path],
        "Efficacy bound": [decimal(each.critical_z, 3) for each in look.path],
        "Futility bound": [decimal(each.futility_z, 3) for each in look.path],
        "z": [decimal(each.z, 3) for each in look.path],
    }
    earlier = "Earlier values of z come from these data, cut back to that look." if look.number > 1 else None
    note = " ".join(present([earlier, None if look.is_final else "Later bounds are forecasts."]))
    return Section(
        "look",
        "This look",
        wording.look_sentences(analysis, look),
        [Chart("path", "The path of z against the bounds", charts.path_chart(look, trial.sides))],
        [by_columns("looks", "The looks", columns, note, look.number - 1)],
        facts=facts,
    )


def _pairs(analysis: TrialAnalysis) -> Section:
    levels = analysis.levels
    columns: dict[str, Sequence[Cell]] = {
        "Level": [one_line(level.name) for level in levels],
        "Wins": [count(level.wins) for level in levels],
        "Losses": [count(level.losses) for level in levels],
        "Still tied": [count(level.ties) for level in levels],
        "Won": [share(level.win) for level in levels],
        "Lost": [share(level.loss) for level in levels],
        "Assumed won": [share(level.assumed_win) for level in levels],
        "Assumed lost": [share(level.assumed_loss) for level in levels],
    }
    note = "Counts are summed over the strata; shares have the strata’s weights." if analysis.strata else ""
    tree = Chart("tree", "Wins, ties and losses of the treated patients", charts.tree_chart(analysis))
    return Section(
        "pairs", "Pairs by level", charts=[tree], tables=[by_columns("levels", "Counts and shares", columns, note)]
    )


def _strata(analysis: TrialAnalysis) -> Section | None:
    if not analysis.strata:
        return None
    trial, strata = analysis.design.trial, analysis.strata
    rows = [
        *((one_line(each.label), each.interval) for each in strata),
        ("All strata", analysis.measures[trial.measure]),
    ]
    parts = in_parts("forest", f"{capitalised(MEASURE_NAMES[trial.measure])} by stratum", rows)
    columns: dict[str, Sequence[Cell]] = {
        "Stratum": [one_line(each.label) for each in strata],
        "Treated": [count(each.n_treatment) for each in strata],
        "Controls": [count(each.n_control) for each in strata],
        "Weight": [share(each.weight) for each in strata],
        "Wins": [count(each.wins) for each in strata],
        "Losses": [count(each.losses) for each in strata],
        capitalised(MEASURE_NAMES[trial.measure]): [wording.estimate(trial.measure, each.interval) for each in strata],
    }
    note = "A stratum’s own figure is unadjusted." if analysis.covariates else ""
    caption = f"{_with_interval(analysis)}."
    forests = [Chart(key, title, charts.forest_chart(own, trial), caption) for key, title, own in parts]
    return Section("strata", "Strata", charts=forests, tables=[by_columns("strata", "Each stratum", columns, note)])


def _assumed(analysis: TrialAnalysis) -> Section:
    measure = analysis.design.trial.measure
    assumed, seen = (measure_value(measure, v) for v in (analysis.assumed_value, analysis.measures[measure].value))
    at_look = " at this look" if analysis.look and not analysis.look.is_final else ""
    sentence = f"The design assumed a {MEASURE_NAMES[measure]} of {assumed}{at_look}, and the trial shows {seen}."
    is_known = analysis.assumed_value is not None and analysis.measures[measure].value is not None
    return Section("endpoints", "Assumed and seen", [sentence] if is_known else [], tables=[endpoints_table(analysis)])


def _patients(analysis: TrialAnalysis) -> Section:
    arms = f"{whole(analysis.n_treatment)} treated and {whole(analysis.n_control)} controls"
    planned = analysis.planned and f", of {whole(analysis.planned.n_treatment + analysis.planned.n_control)} planned"
    facts = [Fact("Analysed", f"{counted(analysis.patients, 'patient')}{planned or ''}: {arms}")]
    facts += [Fact("Left out", f"{counted(number, 'patient')}: {why}") for why, number in analysis.left_out.items()]
    facts += [
        Fact(f"No {one_line(each.name)}", f"{counted(each.missing, 'patient')}, given the mean of both arms")
        for each in analysis.covariates
        if each.missing
    ]
    if any(arm.missing for each in analysis.endpoints for arm in (each.control, each.treatment)):
        facts.append(Fact("Missing values", "These patients stay in, and their pairs tie on that level"))
    return Section("patients", "Patients", facts=facts, notes=list(map(Remark, analysis.notes)))


def _provenance(analysis: TrialAnalysis) -> Section:
    made = analysis.provenance
    hashes = [
        ("design", made.design_sha256),
        ("map", made.columns_sha256),
        *(("data", each) for each in made.data_sha256),
    ]
    sentence = f"FORSS {made.version} gives this report again from the design, column map and data with these SHA-256s."
    code = "\n".join(f"{name:<7}{value}" for name, value in hashes)
    return Section("provenance", "To make this report again", [sentence], code=code, folded=True)
