"""Each stratum's own figures."""

from forss.design import MEASURES, Design
from forss.estimation.characteristics import value_with_error
from forss.estimation.running import RunningEstimate
from forss.result import Size, StratumMeasure, StratumResult


def stratum_results(design: Design, estimates: list[RunningEstimate], planned: Size | None) -> list[StratumResult]:
    """There are no estimates if the design has no strata, or if there was no time for them."""
    names, results = [level.name for level in design.levels], []
    strata = zip(design.strata or [], design.by_stratum(), design.stratum_weights, estimates, strict=False)
    for stratum, (share, _), weight, estimate in strata:
        values = {measure: value_with_error(estimate, measure) for measure in MEASURES}
        results.append(
            StratumResult(
                label=stratum.label,
                share=share,
                weight=weight if design.is_stratified else None,
                n_treatment=share * planned.n_treatment if planned else None,
                n_control=share * planned.n_control if planned else None,
                alternative=estimate.hypothesis("alternative", names),
                null=estimate.hypothesis("null", names),
                measures={name: StratumMeasure(value=value, value_se=se) for name, (value, se) in values.items()},
            )
        )
    return results
