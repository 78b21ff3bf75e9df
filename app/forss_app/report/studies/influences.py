"""Which assumptions move the size most, or the power where the design has no size to find."""

import math
from collections.abc import Callable
from typing import NamedTuple

from forss.design import Design
from forss.design.variables import Variable
from forss.result import Result
from forss.result.studies import Answer, Cell, Influence
from forss_app.report import blocks
from forss_app.report.blocks import Chart, Figure, Section, Table
from forss_app.report.charts.tornado import End, tornado_chart
from forss_app.report.studies.study import (
    Study,
    arm,
    for_benefit,
    goal,
    own_size,
    power_of,
    size_of,
    value_cell,
    variables_of,
)
from forss_app.report.wording import numbers
from forss_app.report.wording.answer import can_succeed, patients
from forss_app.report.wording.hypotheses import hypothesis_of
from forss_app.report.wording.phrases import listed, quoted
from forss_app.report.wording.values import caveats, heading, in_a_sentence, said, spanning

_MOST_BARS = 12
_DIGITS = 4


class _Yardstick(NamedTuple):
    """The figure that is watched. `badness` rises as it gets worse."""

    noun: str
    title: str
    own: float
    figure: Callable[[Answer], float | None]
    cell: Callable[[float | None], Figure]
    badness: Callable[[float], float]

    def shift(self, end: Answer) -> float | None:
        """None where no size would do. An end that could not be calculated counts as no move."""
        if (found := self.figure(end)) is None:
            return None if end.direction else 0.0
        return self.badness(found) - self.badness(self.own)

    def ends(self, influence: Influence) -> list[Cell]:
        """The better one first."""
        return sorted([influence.low, influence.high], key=self._rank)

    def swing(self, influence: Influence) -> float:
        ranks = [0, self._rank(influence.low), self._rank(influence.high)]
        return max(ranks) - min(ranks)

    def _rank(self, end: Answer) -> float:
        return math.inf if (shift := self.shift(end)) is None else shift

    def text(self, end: Answer) -> str:
        if end.direction and self.figure(end) is None:
            return f"no {self.noun}"
        return self.cell(self.figure(end)).text


def show(design: Design, result: Result, influences: list[Influence]) -> Study:
    title = "Which assumptions matter most"
    if (yardstick := _yardstick(result)) is None:
        sentence = (
            f"The design has no size or power for showing {hypothesis_of(result.trial).claim}, so nothing moves it."
        )
        return Study(Section("influences", title, [sentence]), "What matters most", sentence, [])
    tried = [each for each in influences if each.low.direction or each.high.direction]
    if not tried:
        sentence = f"No assumption could be varied. {influences[0].low.reason}"
        return Study(Section("influences", title, [sentence]), "What matters most", sentence, [])
    beneficial = [
        each.model_copy(update={end: for_benefit(getattr(each, end), result.trial) for end in ("low", "high")})
        for each in tried
    ]
    ranked = sorted(beneficial, key=yardstick.swing, reverse=True)
    sentences = _sentences(result, yardstick, ranked, variables_of(design, ranked))
    if left := [each for each in influences if each not in tried]:
        sentences.append(
            f"There are no figures for {listed(map(in_a_sentence, variables_of(design, left)))}. {left[0].low.reason}"
        )
    warnings = caveats(design, variables_of(design, ranked))
    section = Section(
        "influences",
        title,
        [" ".join(sentences + warnings)],
        [_chart(yardstick, ranked)],
        [_table(yardstick, ranked)],
        f"How far each moves the {yardstick.noun}",
    )
    return Study(
        section, "What matters most", " ".join([sentences[1], *caveats(design, variables_of(design, ranked[:1]))]), []
    )


def _yardstick(result: Result) -> _Yardstick | None:
    own = result.headline
    if needed := own_size(result):
        title = f"Patients {arm(result)} for {goal(result.trial)}"
        return _Yardstick("size", title, needed.n_treatment, size_of, blocks.count, math.log)
    if can_succeed(result) and result.planned and own.power is not None:
        title = f"Power with {patients(result.planned)}"
        return _Yardstick("power", title, own.power, power_of, blocks.power, lambda power: -power)
    return None


def _sentences(result: Result, yardstick: _Yardstick, ranked: list[Influence], varied: list[Variable]) -> list[str]:
    top = ranked[0]
    unit = f" patients {arm(result)}" if yardstick.noun == "size" else ""
    low, high = (
        f"{yardstick.text(end)}{unit if yardstick.figure(end) else ''} at {said(varied[0], end.values[0], _DIGITS)}"
        for end in (top.low, top.high)
    )
    sentences = [
        f"{'Each of ' if len(ranked) > 1 else ''}{numbers.counted(len(ranked), 'assumption')} was varied over a "
        "range, with the others held.",
        f"Over the ranges tried, the {yardstick.noun} depends most on {in_a_sentence(varied[0])}: {low}, and {high}.",
    ]
    pairs = list(zip(varied, ranked, strict=True))[1:3]
    if others := [spanning(variable, each.low.values[0], each.high.values[0]) for variable, each in pairs]:
        sentences.append(f"Next {'come' if len(others) > 1 else 'comes'} {listed(others)}.")
    return sentences


def _chart(yardstick: _Yardstick, ranked: list[Influence]) -> Chart:
    rows = []
    for influence in ranked[:_MOST_BARS]:
        better, worse = (
            End(f"{yardstick.text(end)} at {said(influence, end.values[0], _DIGITS)}", yardstick.shift(end))
            for end in yardstick.ends(influence)
        )
        rows.append((heading(influence), better, worse))
    svg = tornado_chart(yardstick.title, yardstick.cell(yardstick.own).text, rows)
    note = "The line is the design. A bar’s length depends on the range tried" + (
        ", and is on a log scale." if yardstick.noun == "size" else "."
    )
    more = f" The table has all {len(ranked)}." if len(ranked) > _MOST_BARS else ""
    return Chart("influences", yardstick.title, svg, note + more)


def _table(yardstick: _Yardstick, ranked: list[Influence]) -> Table:
    noun = yardstick.noun.capitalize()
    columns = ["Assumption", "Assumed", "Low", f"{noun} at low", "High", f"{noun} at high"]
    rows: list[list[blocks.Cell]] = []
    remarks = []
    for each in ranked:
        rows.append([heading(each), value_cell(each, each.assumed)])
        for end in (each.low, each.high):
            rows[-1] += [value_cell(each, end.values[0]), yardstick.cell(yardstick.figure(end))]
            if yardstick.figure(end) is None and end.reason:
                remarks.append(f"{quoted(each.name)} at {said(each, end.values[0])}: {end.reason}")
    return Table("influences", f"{yardstick.title}, at each end of each range", columns, rows, " ".join(remarks))
