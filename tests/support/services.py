"""Redis and PostgreSQL of the tests' own, on loopback, which a test may stop and start."""

import os
import secrets
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from tests.support.needs import find_program
from tests.support.processes import Process, free_port

_PASSWORD = "only-for-tests"


class Redis(Process):
    """It keeps nothing on disk, so a restart loses every message."""

    def __init__(self, folder):
        port = free_port()
        self.url = f"redis://:{_PASSWORD}@127.0.0.1:{port}/0"
        self.client = redis.Redis.from_url(self.url, retry=Retry(NoBackoff(), 0))
        program = find_program("redis-server", package="redis-server")
        options = ["--bind", "127.0.0.1", "--port", port, "--requirepass", _PASSWORD, "--save", ""]
        super().__init__([program, *options], folder)

    def is_ready(self):
        with suppress(redis.ConnectionError):
            return self.client.ping()
        return False


class PostgreSQL(Process):
    def __init__(self):
        debian_folders = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
        self.programs = Path(find_program("initdb", package="postgresql", folders=debian_folders)).resolve().parent
        self.port = free_port()
        # PostgreSQL refuses to run as root, and no other user can enter pytest's temporary folders.
        folder = Path(tempfile.mkdtemp(prefix="forss-postgresql-"))
        as_user = {"user": "nobody"} if os.geteuid() == 0 else {}
        if as_user:
            shutil.chown(folder, **as_user)
        initdb = [
            self.programs / "initdb",
            "-D",
            "data",
            "-U",
            "forss",
            "-A",
            "trust",
            "-E",
            "UTF8",
            "--locale=C",
            "-N",
        ]
        subprocess.run(initdb, cwd=folder, check=True, capture_output=True, **as_user)
        options = ["-D", "data", "-h", "127.0.0.1", "-p", self.port, "-k", "", "-F"]
        super().__init__([self.programs / "postgres", *options], folder, **as_user)

    def __exit__(self, *_):
        super().__exit__()
        shutil.rmtree(self.folder)

    def new_database(self, encoding="UTF8"):
        """The URL of an empty database."""
        name = f"forss_{secrets.token_hex(4)}"
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} ENCODING '{encoding}' TEMPLATE template0")
        return self._url(name)

    @contextmanager
    def read_only(self):
        """A spell in which every session, old or new, is refused its writes, as a standby's are."""
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute("SET default_transaction_read_only = off")
            try:
                connection.execute("ALTER SYSTEM SET default_transaction_read_only = on")
                connection.execute("SELECT pg_reload_conf()")
                yield
            finally:
                connection.execute("ALTER SYSTEM RESET default_transaction_read_only")
                connection.execute("SELECT pg_reload_conf()")

    def is_ready(self):
        with suppress(psycopg.OperationalError), psycopg.connect(self._url("postgres")):
            return True
        return False

    def kill(self):
        """Its children are in groups of their own. SIGQUIT ends them all with no clean-up, as a crash would."""
        if self.process:
            self.stop(signal.SIGQUIT)
        super().kill()

    def _url(self, database):
        return f"postgresql://forss@127.0.0.1:{self.port}/{database}"
