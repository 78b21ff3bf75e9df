"""`forss validate`: recompute the reference cases on this installation."""

import argparse
import platform
from datetime import UTC, datetime
from typing import TYPE_CHECKING

import forss
from forss_app.cli.errors import UsageError
from forss_app.cli.terminal import ProgressBar

if TYPE_CHECKING:
    from forss.validation.comparisons import Comparison
    from forss.validation.references import Case

_HEADING = ("Case", "Check", "Figure", "Reference", "Computed", "Tolerance", "Verdict")


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser(
        "validate",
        help="recompute the reference cases on this installation",
        description="Recompute the reference cases, and exit with status 1 if a figure disagrees.",
    )
    parser.add_argument("cases", metavar="CASE", nargs="*", help="only the cases whose names contain one of these")
    parser.add_argument("--all-figures", action="store_true", help="print every figure, not the worst of each check")
    parser.add_argument("--no-simulation", action="store_true", help="leave out the simulated trials, the slow part")
    parser.set_defaults(func=_validate)


def _validate(args: argparse.Namespace) -> int:
    from forss.validation.comparisons import compare, worst_of_each_kind
    from forss_app.report.text import text_table

    cases = _chosen(args.cases)
    by_case: dict[str, list[Comparison]] = {}
    with ProgressBar() as bar:
        for done, case in enumerate(cases):
            bar.show(done / len(cases), case.name)
            design = case.to_design(simulate=case.is_simulated and not args.no_simulation)
            by_case[case.name] = compare(case, forss.calculate(design))

    shown = {name: found if args.all_figures else worst_of_each_kind(found) for name, found in by_case.items()}
    print(_installation())
    if not args.all_figures:
        print("Of each check's figures, the one that uses most of its tolerance is shown.")
    rows = [_row(name, comparison) for name, comparisons in shown.items() for comparison in comparisons]
    print("", text_table([_HEADING, *rows], text_columns=3), "", sep="\n")
    verdicts = [comparison.agrees for comparisons in by_case.values() for comparison in comparisons]
    outcome = "PASSED" if all(verdicts) else "FAILED"
    scope = f"{len(cases)} case{'s' * (len(cases) > 1)}{', without simulation' * args.no_simulation}"
    print(f"{outcome}: {sum(verdicts):,} of {len(verdicts):,} figures agree, in {scope}.")
    return 0 if all(verdicts) else 1


def _chosen(wanted: list[str]) -> "list[Case]":
    from forss.validation.references import reference_cases

    cases = reference_cases()
    for part in wanted:
        if not any(part in name for name in cases):
            raise UsageError("\n  ".join([f"no reference case has {part!r} in its name. The cases are:", *cases]))
    return [case for name, case in cases.items() if not wanted or any(part in name for part in wanted)]


def _installation() -> str:
    from importlib.metadata import version

    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba"))
    return (
        f"FORSS {forss.__version__}, validated on {datetime.now(UTC):%Y-%m-%d at %H:%M} UTC\n"
        f"Python {platform.python_version()}, {packages}; {platform.platform()}"
    )


def _row(case: str, comparison: "Comparison") -> list[str]:
    decimals = 1 if comparison.kind == "size" else 5
    values = comparison.reference, comparison.computed, comparison.tolerance
    figures = ["none" if value is None else f"{value:.{decimals}f}" for value in values]
    return [case, comparison.kind, comparison.figure, *figures, "pass" if comparison.agrees else "FAIL"]
