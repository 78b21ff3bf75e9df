"""Every costly design of the tests against a real server, by the clock.

    python -m benchmarks.bounds

It needs Linux and the `test` extra. The exit status is 1 if a check takes over 2.5 seconds, a run ends more than five
seconds after its budget or with no result, or a cancelled run goes on for more than two.
"""

import argparse
import io
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack, redirect_stdout
from typing import Any

from tests.support.bounds import CappedServer, cancel, offer, see_through
from tests.support.costly import COSTLY

_CHECK_SECONDS, _OVERRUN_SECONDS, _CANCEL_SECONDS = 2.5, 5, 2
_HEADINGS = ("check s", "past budget s", "peak MB", "others wait s", "cancel s")


def measure(hurried: Any, patient: Any, design: dict[str, Any], budget: float) -> tuple[str, bool]:
    """A row of the table, and whether it is within the bounds."""
    hurried.settle()
    run, check = offer(hurried, design)
    if isinstance(run, str):
        return f"{check.seconds:>15.1f}  Refused: {run}", check.seconds < _CHECK_SECONDS
    spent, wait = see_through(hurried, run)
    error = run.read()["error"]
    patient.settle()
    run, _ = offer(patient, design)
    patient.working_on(run)
    time.sleep(budget / 2)
    stop = cancel(patient, run).seconds if run.read()["status"] == "running" else 0
    figures = check.seconds, spent.seconds - budget, spent.peak_megabytes, wait, stop
    held = check.seconds < _CHECK_SECONDS and spent.seconds < budget + _OVERRUN_SECONDS and stop < _CANCEL_SECONDS
    return "".join(f"{figure:>15.1f}" for figure in figures) + (f"  {error}" if error else ""), held and not error


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Offer a server designs that would take hours or gigabytes.")
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(COSTLY)} (default: all)")
    parser.add_argument("--budget", type=float, default=3, help="the server's time budget in seconds (default: 3)")
    args = parser.parse_args(arguments)
    if unknown := set(args.names) - COSTLY.keys():
        parser.error(f"no design is called {', '.join(sorted(unknown))}")
    passed, output = True, sys.stdout
    print(f"{'':<28}{''.join(f'{heading:>15}' for heading in _HEADINGS)}")
    # Each server prints its log when it ends.
    with redirect_stdout(io.StringIO()), ExitStack() as stack:
        hurried, patient = (
            stack.enter_context(CappedServer(stack.enter_context(tempfile.TemporaryDirectory()), **settings))
            for settings in ({"time_budget": args.budget}, {})
        )
        for name in args.names or COSTLY:
            row, held = measure(hurried, patient, COSTLY[name], args.budget)
            print(f"{name:<28}{row}{'' if held else '  MISSED'}", file=output, flush=True)
            passed &= held
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
