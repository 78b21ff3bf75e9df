"""`forss run`: compute one design, with no database, broker or server."""

import argparse
import atexit
import gc
import importlib.util
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import forss
from forss_app.cli.errors import UsageError, read_file_or_stdin
from forss_app.cli.terminal import ProgressBar

_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser("run", help="compute the size and power of a design")
    parser.add_argument("design", metavar="DESIGN.json", type=Path, help="the design file, or - for standard input")
    output = parser.add_mutually_exclusive_group()
    output.add_argument("--json", action="store_true", help="print the whole result as JSON")
    output.add_argument("--protocol", action="store_true", help="print the text for the protocol")
    output.add_argument("--analysis-plan", action="store_true", help="print the text for the analysis plan")
    output.add_argument("--r-script", action="store_true", help="print a script in base R that checks the size")
    parser.add_argument("--threads", type=int, metavar="N", help="threads to use (default: one for each core)")
    parser.set_defaults(func=_run)


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """Imports make many objects and no garbage. Searching them for it, then and at exit, outlasts most calculations."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _spare_unused_libraries() -> None:
    """Only a process that has yet to load numpy is changed: one that was started for this command."""
    if "numpy" in sys.modules:
        return
    # The kernels have their own threads, and no plugin has anything to do with a design.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    # scipy copies every name of numpy's, which would load these.
    for name in ("f2py", "testing"):
        if (spec := importlib.util.find_spec(f"numpy.{name}")) and spec.loader and spec.name not in sys.modules:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(sys.modules["numpy"], name, module)


@contextmanager
def refusing(design_file: Path) -> Iterator[None]:
    try:
        yield
    except forss.DesignError as error:
        raise UsageError("\n  ".join([f"{design_file} was refused:", *map(str, error.problems)])) from None


def calculated(design: "forss.Design", threads: int | None) -> "forss.Result":
    if threads is not None and threads < 1:
        raise UsageError("--threads must be at least 1")
    with ProgressBar() as bar:
        return forss.calculate(
            design,
            lambda point: bar.show(point.fraction_done, f"{point.replicates:,} replicates"),
            stages=lambda stage: bar.show(stage.done / stage.total, stage.label),
            threads=threads,
        )


@_seldom_collecting()
def _run(args: argparse.Namespace) -> int:
    _spare_unused_libraries()
    from forss_app.web.design_files import read_design

    with refusing(args.design):
        design = read_design(read_file_or_stdin(args.design))
        if args.r_script or args.analysis_plan:
            from forss.handover import analysis_plan, r_script

            write = r_script if args.r_script else analysis_plan
            print(str(write(design, calculated(design.plain(), args.threads))).rstrip())
            return 0
        result = calculated(design, args.threads)

    if args.json:
        import json

        with_design = result.model_copy(update={"design": design})
        print(json.dumps(with_design.model_dump(mode="json"), indent=2, allow_nan=False))
    else:
        from forss_app.report.terminal import protocol, summary

        print((protocol if args.protocol else summary)(design, result))
    return 0
