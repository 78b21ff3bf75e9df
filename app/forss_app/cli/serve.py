"""`forss serve`: the web application and the REST API."""

import argparse
import gc
from contextlib import suppress
from ipaddress import ip_address
from typing import TYPE_CHECKING

from forss_app.cli.errors import UsageError

if TYPE_CHECKING:
    from forss_worker.settings import Settings

# Python's own 700 spends a fifth of the start on collections that find nothing.
_OBJECTS_BETWEEN_COLLECTIONS = 20_000


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = subparsers.add_parser(
        "serve",
        help="serve the web application and the REST API",
        description="Serve the web application and the REST API. Settings come from FORSS_ environment variables.",
    )
    parser.add_argument(
        "--host", default="127.0.0.1", help="address to listen on (default: 127.0.0.1, this machine only)"
    )
    parser.add_argument(
        "--port", type=_port, default=8000, help="port to listen on; 0 takes a free one (default: 8000)"
    )
    parser.set_defaults(func=serve)


def serve(args: argparse.Namespace) -> int:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    from forss_app.cli.startup import load_kernels, prepare_database, read_settings
    from forss_app.manual.terms import with_terms
    from forss_app.server import create_app
    from forss_app.web.serving import Server, listen
    from forss_app.web.templating import compile_templates
    from forss_worker.logs import log_to_stderr

    settings = read_settings()
    try:
        listener = listen(args.host, args.port)
    except (OSError, UnicodeError) as error:
        reason = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise UsageError(
            f"cannot listen on {args.host}:{args.port} ({reason}); choose another --host or --port"
        ) from None
    log_to_stderr()
    with listener:
        prepare_database(settings)
        # Before the workers start, so that they find the cache full. Early visitors wait in the socket's backlog.
        load_kernels()
        server = Server(create_app(settings))
        compile_templates()
        # The first use reads the glossary.
        with_terms("")
        # A full collection would walk through all that numba and scipy have loaded, and hold every page for 0.2 s.
        gc.collect()
        gc.freeze()
        _greet(settings, *listener.getsockname()[:2])
        with suppress(KeyboardInterrupt):
            server.run([listener])
    return 0 if server.started else 1


def _greet(settings: "Settings", host: str, port: int) -> None:
    from forss_app.cli.startup import database_address

    address = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    workers = "Celery workers (forss worker)" if settings.broker_url else "embedded workers"
    lines = [
        f"FORSS is at {address}" + (f", published as {settings.public_url}" if settings.public_url else ""),
        f"Runs go to {workers}, and are kept in {database_address(settings)}",
    ]
    if not ip_address(host).is_loopback and settings.access_token is None:
        lines.append("Anyone who can reach this address can start runs. Set FORSS_ACCESS_TOKEN to prevent that.")
    print(*lines, "Press Ctrl-C to stop.", sep="\n", flush=True)


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError("must be a whole number from 0 to 65535")
    return int(text)
