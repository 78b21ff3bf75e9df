"""`forss simulate`: one trial's synthetic patients, or the report of many simulated trials."""

import argparse
from pathlib import Path

import forss
from forss_app.cli.errors import UsageError, read_file_or_stdin
from forss_app.cli.files import require_new, write_new
from forss_app.cli.run import calculated, refusing


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser("simulate", help="write one trial's synthetic patients, or a simulation report")
    add = parser.add_argument
    add("design", metavar="DESIGN.json", type=Path, help="the design file, or - for standard input")
    what = parser.add_mutually_exclusive_group(required=True).add_argument
    what("--patients", metavar="OUT.csv", type=Path, help="write one trial of the planned size, a row for each patient")
    what("--adam", metavar="FOLDER", type=Path, help="write that trial as tables shaped like ADaM")
    what("--report", metavar="OUT.docx", type=Path, help="simulate many trials under each scenario, and report them")
    add("--columns", metavar="OUT.json", type=Path, help="write the column map that reads those patients")
    add("--null", action="store_true", help="give both arms of those patients the control arm's outcomes")
    add("--trials", metavar="N", type=int, help="for each scenario of the report (default: 10,000)")
    add("--seed", metavar="N", type=int, help="by default the design's")
    add("--threads", metavar="N", type=int, help="threads to use (default: one for each core)")
    parser.set_defaults(func=_simulate)


def _simulate(args: argparse.Namespace) -> int:
    from forss_app.web.design_files import read_design

    if args.report and (args.columns or args.null):
        raise UsageError("--columns and --null go with --patients or --adam; a report always has the null too")
    if args.trials is not None and not args.report:
        raise UsageError("--trials goes with --report; --patients and --adam write one trial")
    require_new(args.patients, args.report, args.columns if not args.adam else None)
    with refusing(args.design):
        (_report if args.report else _patients)(read_design(read_file_or_stdin(args.design)), args)
    return 0


def _patients(design: "forss.Design", args: argparse.Namespace) -> None:
    from forss.handover.patients import Layout, simulated_patients

    result = calculated(design.plain(), args.threads)
    layout: Layout = "adam" if args.adam else "row_per_patient"
    trial = simulated_patients(design, result, null=args.null, layout=layout, seed=args.seed)
    files = {args.adam / name if args.adam else args.patients: content for name, content in trial.files.items()}
    if args.adam:
        try:
            args.adam.mkdir(exist_ok=True)
        except OSError as error:
            raise UsageError(f"cannot make the folder {args.adam}: {error.strerror}") from None
    require_new(*files, args.columns)
    for path, content in (files | ({args.columns: trial.columns_file} if args.columns else {})).items():
        write_new(path, content)
        print(f"Wrote {path}")


def _report(design: "forss.Design", args: argparse.Namespace) -> None:
    from pydantic import ValidationError

    from forss.handover import simulation_report
    from forss_app.report.handover import handed_over
    from forss_app.report.word import as_word

    data = design.to_dict()
    data["simulation_report"] = (data.get("simulation_report") or {}) | _given(trials=args.trials)
    data["tuning"] = data.get("tuning", {}) | _given(seed=args.seed)
    try:
        design = forss.Design.model_validate(data)
    except ValidationError as error:
        raise forss.DesignError(forss.problems_in(error)) from None
    write_new(args.report, as_word(handed_over(simulation_report(design, calculated(design, args.threads)))))
    print(f"Wrote {args.report}")


def _given(**values: int | None) -> dict[str, int]:
    return {key: value for key, value in values.items() if value is not None}
