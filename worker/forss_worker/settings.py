"""What an administrator can set, each through an environment variable that starts with FORSS_."""

from ipaddress import ip_network
from pathlib import Path
from typing import Annotated
from urllib.parse import urlsplit

from platformdirs import user_data_path
from pydantic import Field, IPvAnyNetwork, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError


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
    time_budget: float = Field(600, gt=0)
    max_queue: int = Field(250, ge=1)
    lease_seconds: float = Field(15, ge=1)
    max_attempts: int = Field(3, ge=1)

    @property
    def database(self) -> URL:
        if self.database_url is None:
            return URL.create("sqlite", database=str(self.data_dir / "forss.sqlite3"))
        url = make_url(self.database_url)
        # Whichever driver the URL names, these are the two that are installed.
        return url.set(drivername="sqlite" if url.get_backend_name() == "sqlite" else "postgresql+psycopg")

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
        if text is not None and not _has_host(text, "redis", "rediss"):
            raise ValueError("must be a URL such as redis://:password@host:6379/0")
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
        return [part.strip() for part in value.split(",")] if isinstance(value, str) else value


def _has_host(text: str, *schemes: str) -> bool:
    try:
        url = urlsplit(text)
        return url.scheme in schemes and bool(url.hostname) and url.port != 0
    except ValueError:
        return False
