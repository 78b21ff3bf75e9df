"""`forss pilot`: concordances, observed win statistics and a design from patient-level data."""

import argparse
import json
from pathlib import Path

import forss
from forss.problems import Wording
from forss_app.cli.errors import UsageError, read_file, read_file_or_stdin
from forss_app.cli.files import design_text, require_new, write_new


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser(
        "pilot",
        help="summarise pilot data and draft a design from them",
        description="Fit margins and concordances to patient-level data, and draft a design from them.",
    )
    add = parser.add_argument
    add(
        "file",
        metavar="FILE",
        nargs="+",
        type=Path,
        help="CSV, TSV, Excel, SAS, Stata, SPSS or R; or - for standard input. The map's patient joins several",
    )
    add("--columns", required=True, metavar="MAP.json", type=Path, help="which columns hold the arm and each endpoint")
    add("--design", metavar="DESIGN.json", type=Path, help="keep this design, and replace its dependence")
    add(
        "--refit-margins",
        action="store_true",
        help="with --design and pooled data: keep its effects, and refit the control arm and the losses too",
    )
    add(
        "--planned-n-treatment",
        metavar="N",
        type=int,
        help="with --design, for a blinded re-estimation: the treatment arm's size as first planned",
    )
    add("--save-design", metavar="OUT.json", type=Path, help="write the design to a new file, for forss run")
    add("--json", action="store_true", help="print JSON instead of a summary")
    parser.set_defaults(func=_pilot)


class _Flags(Wording):
    def key(self, name: str) -> str:
        return "--refit-margins" if name == "refit_margins" else name


def _pilot(args: argparse.Namespace) -> int:
    from forss.pilot import analyse
    from forss.pilot.inspection import named
    from forss_app.pilot.inputs import read_column_map, read_plan
    from forss_app.report.pilot.build import pilot_document
    from forss_app.report.text import as_text

    require_new(args.save_design)
    files = named([(path.name, read_file_or_stdin(path)) for path in args.file])
    columns, design = read_file(args.columns), read_file(args.design) if args.design else None
    try:
        options = {"planned_n_treatment": args.planned_n_treatment, "refit_margins": args.refit_margins}
        report = analyse(
            files, read_column_map(columns), read_plan(design), **options, wording=None if args.json else _Flags()
        )
    except forss.DesignError as error:
        names = ", ".join(map(str, args.file))
        raise UsageError("\n  ".join([f"{names} could not be used:", *map(str, error.problems)])) from None

    if args.save_design:
        write_new(args.save_design, design_text(report.design))
    if args.json:
        print(json.dumps(report.model_dump(mode="json"), indent=2, allow_nan=False))
        return 0
    print(as_text(pilot_document(report, is_draft=design is None)), end="\n\n")
    if args.save_design:
        print(f"The design is in {args.save_design}, ready to edit and to give to forss run.")
    else:
        print("To keep the design, add --save-design OUT.json.")
    return 0
