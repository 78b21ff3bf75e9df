"""One form of log line for the server and both kinds of worker."""

import logging


def log_to_stderr() -> None:
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s [%(process)d] %(message)s")
    for package in ("forss_app", "forss_worker"):
        logging.getLogger(package).setLevel(logging.INFO)
