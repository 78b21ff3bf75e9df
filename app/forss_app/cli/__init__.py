"""The `forss` command. Each subcommand imports what it needs only when it runs, so that help is immediate."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from forss import __version__
from forss_app.cli import analyse, pilot, run, serve, simulate, validate, worker
from forss_app.cli.errors import UsageError


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="forss", description="Sample size and power for trials with hierarchical endpoints."
    )
    parser.add_argument("--version", action="version", version=f"forss {__version__}")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in (run, simulate, pilot, analyse, serve, worker, validate):
        command.add_parser(subparsers)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A pipe on Windows may have an encoding that lacks the letters of a title.
        sys.stdout.reconfigure(errors="replace")
    args = build_parser().parse_args(arguments)
    try:
        status: int = args.func(args)
        sys.stdout.flush()
    except UsageError as error:
        print(f"forss: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status
