"""What `forss serve` and `forss worker` do before anything else."""

import logging
import os

from pydantic import ValidationError
from sqlalchemy.exc import ArgumentError

import forss
from forss_app.cli.errors import UsageError
from forss_worker.database import Database, DatabaseUnavailable
from forss_worker.settings import Settings

log = logging.getLogger(__name__)


def read_settings() -> Settings:
    known = {f"FORSS_{name.upper()}" for name in Settings.model_fields}
    for name in sorted(name for name in os.environ if name.startswith("FORSS_") and name.upper() not in known):
        log.warning("%s is ignored, because no setting has that name.", name)
    try:
        return Settings()
    except ValidationError as error:
        problems = (
            f"FORSS_{str(problem.path[0]).upper()}: {problem.message.replace('Input should', 'must')}"
            for problem in forss.problems_in(error)
        )
        raise UsageError("\n".join(problems)) from None


def prepare_database(settings: Settings) -> None:
    try:
        Database(settings).migrate()
    # The others come from parameters of the URL that the driver cannot read.
    except (DatabaseUnavailable, ArgumentError, ValueError) as error:
        variable = "FORSS_DATABASE_URL" if settings.database_url else "FORSS_DATA_DIR"
        raise UsageError(f"{variable}: cannot use the database at {database_address(settings)}: {error}") from None


def load_kernels() -> None:
    print("Loading the kernels. The first start compiles them, which takes about half a minute.", flush=True)
    forss.warm_up()


def database_address(settings: Settings) -> str:
    """With no password, which may also be among the URL's parameters."""
    url = settings.database
    return str(url.database) if url.get_backend_name() == "sqlite" else url.set(query={}).render_as_string()
