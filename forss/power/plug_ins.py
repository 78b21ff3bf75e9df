"""The plug-in quantities as one flat list, which is what averaging and the delta method need."""

from typing import TypeAlias

from forss.result import Calculation, Xi

PlugIns: TypeAlias = list[float]

XI_NAMES = tuple(Xi.model_fields)
# Within one hypothesis: win, loss, then xi¹⁰, xi⁰¹ and xi¹¹, each as ww, wl, ll.
WIN, LOSS, XI_10, XI_01, XI_11 = 0, 1, 2, 5, 8
ALTERNATIVE, NULL, SCORE_VARIANCE, DECIDED, LENGTH = 0, 11, 22, 23, 24
TAU = [hypothesis + index for hypothesis in (ALTERNATIVE, NULL) for index in (WIN, LOSS)]
XI = [index for index in range(SCORE_VARIANCE) if index not in TAU]


def plug_ins_of(result: Calculation) -> PlugIns:
    values = []
    for hypothesis in (result.alternative, result.null):
        values += [hypothesis.win, hypothesis.loss, *(getattr(hypothesis.xi, name) for name in XI_NAMES)]
    return [*values, result.pooled_score.variance, result.pooled_score.decided]
