"""Whether reported Monte Carlo errors are true: `python -m benchmarks.errors`.

Each design is run with default tuning from many seeds. A scatter of 1 means that the errors are as reported.
"""

import numpy as np

import forss
from benchmarks.rows import Row, report
from benchmarks.timing import DESIGNS, USUAL

SEEDS = 200
RARE = {
    "endpoints": [
        {
            "name": "Event",
            "type": "binary",
            "better": "lower",
            "control": {"probability": 0.0002},
            "treatment": {"probability": 0.0001},
        }
    ],
    "trial": {"power": 0.8, "test": "wald"},
}


def scatter(values: list[float], errors: list[float]) -> float:
    return float(np.std(values, ddof=1) / np.sqrt(np.mean(np.square(errors))))


def rows_of(name: str, design: dict[str, object]) -> list[Row]:
    results = [forss.calculate(forss.Design.model_validate(design | {"tuning": {"seed": s}})) for s in range(SEEDS)]
    sizes = [result.headline.n_treatment_unrounded or np.nan for result in results]
    size_scatter = scatter(sizes, [result.headline.n_treatment_se or np.nan for result in results])
    shares = [result.alternative for result in results]
    tau = [scatter([getattr(s, k) for s in shares], [getattr(s.se, k) for s in shares]) for k in ("win", "loss")]
    xi = [scatter([getattr(s.xi, k) for s in shares], [getattr(s.se.xi, k) for s in shares]) for k, _ in shares[0].xi]
    mean = f"mean {np.mean(sizes):,.2f} ± {np.std(sizes, ddof=1) / SEEDS**0.5:.2f}"
    return [
        Row(f"{name}: scatter of the size", mean, size_scatter, "x", at_most=1.25),
        Row(f"{name}: of tau, at most", f"at least {min(tau):.2f}", max(tau), "x", at_most=1.25),
        Row(f"{name}: of xi, at most", f"at least {min(xi):.2f}", max(xi), "x", at_most=1.25),
    ]


if __name__ == "__main__":
    designs = {"Usual": DESIGNS[USUAL], "Stratified": DESIGNS["strata/mantel_haenszel"], "Rare events": RARE}
    designs["Observed"] = DESIGNS["figures/observed_heart_failure"]
    raise SystemExit(report([row for name, design in designs.items() for row in rows_of(name, design)]))
