"""`forss analyse`: a trial's own data, analysed as its design plans."""

import argparse
import json
from pathlib import Path

import forss
from forss_app.cli.errors import UsageError, read_file, read_file_or_stdin
from forss_app.cli.files import design_text, require_new, write_new


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser("analyse", help="analyse a trial's data as its design plans")
    add = parser.add_argument
    add("file", metavar="FILE", nargs="+", type=Path, help="as for forss pilot; or - for standard input")
    add("--design", required=True, metavar="DESIGN.json", type=Path, help="after a look, the one that it handed back")
    add("--columns", required=True, metavar="MAP.json", type=Path, help="which columns hold the arm and each endpoint")
    add("--at", metavar="TIME", help="ignore all that came after this time since the first entry, or this date")
    add("--look", metavar="K", type=int, help="which analysis this is, from 1 (default: the nearest in the plan)")
    add("--save-design", metavar="OUT.json", type=Path, help="write the design with this look recorded, for the next")
    add("--word", metavar="OUT.docx", type=Path, help="also write the report as a Word file")
    add("--json", action="store_true", help="print JSON instead of the report")
    parser.set_defaults(func=_analyse)


def _analyse(args: argparse.Namespace) -> int:
    from forss.pilot.inspection import named
    from forss_app.pilot.inputs import read_column_map, read_plan
    from forss_app.report.text import as_text, wrapped
    from forss_app.report.trial_analysis import analysis_document

    require_new(args.save_design, args.word)
    files = named([(path.name, read_file_or_stdin(path)) for path in args.file])
    try:
        columns, design = read_column_map(read_file(args.columns)), read_plan(read_file(args.design))
        assert design
        analysis = forss.analyse(files, columns, design, at=args.at, look=args.look)
    except forss.DesignError as error:
        names = ", ".join(map(str, args.file))
        raise UsageError("\n  ".join([f"{names} could not be analysed:", *map(str, error.problems)])) from None

    if args.save_design:
        write_new(args.save_design, design_text(analysis.design))
    if args.word:
        from forss_app.report.word import as_word

        write_new(args.word, as_word(analysis_document(analysis)))
    if args.json:
        print(json.dumps(analysis.model_dump(mode="json"), indent=2, allow_nan=False))
        return 0
    print(as_text(analysis_document(analysis)))
    if analysis.look and not analysis.look.is_final and not args.save_design:
        print("\n" + wrapped("To keep the design for the next look, add --save-design OUT.json."))
    return 0
