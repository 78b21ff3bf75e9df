"""`forss serve` and `forss worker` as real processes on loopback."""

import os
import re
import signal
import socket
import subprocess
import sysconfig
import time
from contextlib import suppress
from pathlib import Path

import httpx

FORSS = str(Path(sysconfig.get_path("scripts")) / "forss")
# Long, because a loaded machine may be compiling the kernels. Nothing waits this long unless it is failing.
PATIENCE = 240


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_until(condition, what, timeout=PATIENCE):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Waited {timeout} s for {what}."
        time.sleep(0.1)
    return value


def environment(**settings):
    """This process's environment, with exactly these FORSS_ variables."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("FORSS_")}
    return inherited | {f"FORSS_{name.upper()}": str(value) for name, value in settings.items()}


class Process:
    """A command in a process group of its own, which can be stopped and started again."""

    def __init__(self, command, folder, **options):
        self.command = [str(part) for part in command]
        self.folder = Path(folder)
        self.options = options
        self.log_file = self.folder / f"{id(self):x}.log"
        self.process = None

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.kill()
            raise

    def __exit__(self, *_):
        self.kill()
        print(self.log)

    @property
    def log(self):
        return self.log_file.read_text(errors="replace")

    def start(self):
        with self.log_file.open("ab") as log:
            self.process = subprocess.Popen(
                self.command,
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
                **self.options,
            )
        wait_until(self._started, f"{self.command} to start")
        return self

    def is_ready(self):
        return True

    def logged(self, run, words):
        """The ids of the processes that logged these words about a run, in order."""
        return [int(pid) for pid in re.findall(rf"\[(\d+)\] Run {run.id[:8]} {words}", self.log)]

    def working_on(self, run, attempt=1):
        """The id of the process that makes this attempt at a run."""
        return wait_until(lambda: self.logged(run, "has started")[attempt - 1 :], f"attempt {attempt}")[0]

    def stop(self, how=signal.SIGTERM):
        """Signal the main process alone, and return its exit status."""
        self.process.send_signal(how)
        return self.process.wait(PATIENCE)

    def kill(self):
        """kill -9 of the process and all its children."""
        if self.process is None:
            return
        if hasattr(os, "killpg"):
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.wait()
        self.process = None

    def _started(self):
        assert self.process.poll() is None, f"{self.command} exited:\n{self.log}"
        return self.is_ready()


class Server(Process):
    """`forss serve`, with its data in `folder`. Keywords are settings: `max_queue=1` sets FORSS_MAX_QUEUE."""

    def __init__(self, folder, **settings):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        self.http = httpx.Client(base_url=self.url, timeout=PATIENCE, trust_env=False)
        super().__init__([FORSS, "serve", "--port", port], folder, env=environment(data_dir=folder, **settings))

    def __exit__(self, *_):
        self.http.close()
        super().__exit__()

    def health(self):
        return self.http.get("/healthz").json()

    def is_ready(self):
        with suppress(httpx.TransportError):
            return self.http.get("/healthz").status_code == 200
        return False


class CeleryWorker(Process):
    def __init__(self, folder, **settings):
        super().__init__([FORSS, "worker"], folder, env=environment(data_dir=folder, **settings))

    def is_ready(self):
        return f"[{self.process.pid}] Waiting for runs." in self.log
