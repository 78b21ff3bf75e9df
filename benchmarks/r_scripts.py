"""Runs the R script of every example, and compares its power with FORSS's: python -m benchmarks.r_scripts"""

import argparse
import json
import math
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import forss
from forss.handover import r_script

_EXAMPLES = Path(__file__).parents[1] / "examples"
_MOST_ERRORS = 3


def _run(script: str, trials: int) -> tuple[dict[str, float], float, float]:
    """What it prints, its CPU seconds and its peak megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "check.R")).write_text(script, encoding="utf-8")
        process = subprocess.Popen(["Rscript", str(file), str(trials)], stdout=subprocess.PIPE, text=True)
        assert process.stdout
        printed = process.stdout.read()
        _, _, usage = os.wait4(process.pid, 0)
    figures = {name: float(value) for name, value in re.findall(r"^(power|type I error): (\S+)", printed, re.MULTILINE)}
    return figures, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="examples to run (default: all)")
    parser.add_argument("--trials", type=int, default=2000)
    args = parser.parse_args()
    checks = {}
    for name in args.names or sorted(path.stem for path in _EXAMPLES.glob("*.json")):
        design = forss.Design.model_validate(json.loads((_EXAMPLES / f"{name}.json").read_bytes())).plain()
        result = forss.calculate(design)
        checks[name] = r_script(design, result), result.headline.power or 0.0, design.trial.alpha
    print("| Example | FORSS | R | Errors apart | Alpha | Type I error | CPU s | MB |\n|---|" + "--:|" * 7)
    misses = 0
    for name, (script, power, alpha) in checks.items():
        found, seconds, megabytes = _run(script, args.trials)
        gap = (found["power"] - power) / math.sqrt(power * (1 - power) / args.trials)
        misses += abs(gap) > _MOST_ERRORS
        cells = f"{power:.3f} | {found['power']:.3f} | {gap:+.1f} | {alpha} | {found['type I error']:.3f}"
        print(f"| {name} | {cells} | {seconds:.0f} | {megabytes:.0f} |", flush=True)
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
