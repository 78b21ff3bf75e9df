"""What an administrator can set, each through an environment variable that starts with FORSS_."""

import re
from ipaddress import ip_network
from pathlib import Path
from typing import Annotated
from urllib.parse import parse_qsl, urlsplit

from platformdirs import user_data_path
from pydantic import Field, IPvAnyNetwork, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from forss_worker.gateway import default_gateways

# Celery and the Redis client each read the broker's URL, and these are the parameters on which they agree.
_TLS_FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")
_TLS_CHOICES = {"ssl_cert_reqs": ("required", "optional", "none"), "ssl_check_hostname": ("true", "false")}


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="FORSS_", env_ignore_empty=True, frozen=True, allow_inf_nan=False, hide_input_in_errors=True
    )

    data_dir: Path = Field(default_factory=lambda: user_data_path("forss", appauthor=False))
    database_url: str | None = Field(None, repr=False)
    broker_url: str | None = Field(None, repr=False)
    access_token: str | None = Field(None, repr=False)
    public_url: str | None = None
    trusted_proxies: Annotated[tuple[IPvAnyNetwork, ...], NoDecode] = (ip_network("127.0.0.1"), ip_network("::1"))
    workers: int = Field(2, ge=1, le=256)
    threads: int | None = Field(None, ge=1, le=1024)
    previews: int = Field(1, ge=1, le=64)
    time_budget: float = Field(600, gt=0)
    max_memory_mb: int = Field(2048, ge=64)
    pilot_seconds: float = Field(60, gt=0, le=86_400)
    pilot_at_once: int = Field(2, ge=1, le=64)
    max_queue: int = Field(250, ge=1)
    lease_seconds: float = Field(15, ge=1, le=86_400)
    max_attempts: int = Field(3, ge=1)

    @property
    def database(self) -> URL:
        if self.database_url is None:
            return URL.create("sqlite", database=str(self.data_dir / "forss.sqlite3"))
        url = make_url(self.database_url)
        # Whichever driver the URL names, these are the two that are installed.
        return url.set(drivername="sqlite" if url.get_backend_name() == "sqlite" else "postgresql+psycopg")

    @property
    def memory_limit(self) -> int:
        return self.max_memory_mb * 2**20

    @field_validator("data_dir")
    @classmethod
    def _absolute(cls, folder: Path) -> Path:
        return folder.expanduser().absolute()

    @field_validator("database_url")
    @classmethod
    def _known_database(cls, text: str | None) -> str | None:
        if text is None:
            return None
        try:
            url = make_url(text)
        except (ArgumentError, ValueError):
            raise ValueError("must be a URL such as postgresql://user:password@host/forss") from None
        if url.get_backend_name() not in ("postgres", "postgresql", "sqlite"):
            raise ValueError("must start with postgresql:// or sqlite:///")
        if url.get_backend_name() == "sqlite" and url.database in (None, "", ":memory:"):
            raise ValueError("must name a file, because the workers are separate processes")
        return text

    @field_validator("broker_url")
    @classmethod
    def _redis(cls, text: str | None) -> str | None:
        if text is None:
            return None
        if not _has_host(text, "redis", "rediss") or re.search(r"[;#\s]", text):
            raise ValueError("must be a URL such as redis://:password@host:6379/0, with any ;#/? or space as %XX")
        url = urlsplit(text)
        if not re.fullmatch("(/[0-9]*)?", url.path):
            raise ValueError("must end in the number of a Redis database, as redis://host:6379/0 does")
        for name, value in parse_qsl(url.query, keep_blank_values=True):
            _check_broker_parameter(url.scheme, name, value)
        return text

    @field_validator("access_token")
    @classmethod
    def _fits_a_header(cls, token: str | None) -> str | None:
        if token is not None and not (token.isascii() and token.isprintable() and token.strip()):
            raise ValueError("must be printable ASCII, because it is sent in an HTTP header")
        return token and token.strip()

    @field_validator("public_url")
    @classmethod
    def _web_address(cls, text: str | None) -> str | None:
        if text is None:
            return None
        if not _has_host(text, "http", "https") or not text.isascii() or set(text) & set("?#@%; "):
            raise ValueError("must be a URL such as https://trials.example.org/forss")
        return text.rstrip("/")

    @field_validator("trusted_proxies", mode="before")
    @classmethod
    def _split(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        parts = [part.strip() for part in value.split(",")]
        return [address for part in parts for address in (default_gateways() if part == "gateway" else [part])]


def _check_broker_parameter(scheme: str, name: str, value: str) -> None:
    if scheme != "rediss" or name not in (*_TLS_FILES, *_TLS_CHOICES):
        raise ValueError(
            f"takes no parameters but, with rediss://, {', '.join((*_TLS_FILES, *_TLS_CHOICES))}. "
            "The database's number goes in the path, and FORSS sets the timeouts itself"
        )
    if name in _TLS_FILES and not Path(value).is_file():
        raise ValueError(f"has a {name} that names no file")
    if name in _TLS_CHOICES and value not in _TLS_CHOICES[name]:
        raise ValueError(f"must have {name} as one of {', '.join(_TLS_CHOICES[name])}")


def _has_host(text: str, *schemes: str) -> bool:
    try:
        url = urlsplit(text)
        return url.scheme in schemes and bool(url.hostname) and url.port != 0
    except ValueError:
        return False
