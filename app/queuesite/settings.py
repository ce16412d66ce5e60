"""Every setting of the service, read from environment variables prefixed QUEUESITE_."""

import base64
import os
from pathlib import Path
from typing import Annotated, Any, Literal

from platformdirs import user_data_path
from pydantic import AfterValidator, BeforeValidator, Field, IPvAnyNetwork, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from queuesite.documents.errors import InputError
from queuesite.documents.limits import PREFIX, InputLimits
from queuesite.web.tiles import tile_address

SECRET_PREFIX = "whsec_"
HOUR = 3600


class SettingsError(Exception):
    """A setting is wrong. The text names it, and quotes no secret."""


def _split(value: Any) -> Any:
    return [part.strip() for part in value.split(",") if part.strip()] if isinstance(value, str) else value


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


_Commas = BeforeValidator(_split)
_Count = Annotated[int, Field(ge=1)]
_Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class Settings(BaseSettings):
    """docs/operations.md explains each one. An empty variable counts as unset."""

    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, hide_input_in_errors=True, frozen=True)

    data_dir: Path = Field(default_factory=lambda: user_data_path("queuesite", appauthor=False))
    database_url: SecretStr | None = None
    broker_url: SecretStr | None = None

    api_keys: Annotated[tuple[SecretStr, ...], NoDecode, _Commas] = ()
    allow_unauthenticated: bool = False
    allowed_hosts: Annotated[tuple[str, ...], NoDecode, _Commas] = ()

    # Each of these limits has a variable of its own, such as QUEUESITE_MAX_BODY_BYTES.
    limits: InputLimits = Field(default_factory=InputLimits.from_environment)
    max_queued_jobs: _Count = 10_000

    # At least two, so that a long job leaves room for short ones; at most four, since each idle solver holds memory.
    concurrency: _Count = Field(default_factory=lambda: min(max(_cores(), 2), 4))
    memory_limit_mb: _Count = 8192
    max_attempts: _Count = 5
    lease_seconds: Annotated[float, Field(ge=2, le=HOUR)] = 8
    retention_days: _Positive | None = None

    webhook_secret: SecretStr | None = None
    webhook_allowed_networks: Annotated[tuple[IPvAnyNetwork, ...], NoDecode, _Commas] = ()
    webhook_timeout: _Positive = 15
    webhook_retry_delays: Annotated[tuple[_Positive, ...], NoDecode, _Commas] = (
        *(2, 5, 15, 60, 300, 1800),
        *(hours * HOUR for hours in (2, 5, 10, 14, 20, 24)),
    )

    map_tiles: Annotated[str, AfterValidator(tile_address)] | None = None
    map_attribution: str = ""

    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)] = "info"
    log_format: Annotated[Literal["auto", "json", "text"], BeforeValidator(str.lower)] = "auto"

    @field_validator("data_dir")
    @classmethod
    def _absolute(cls, folder: Path) -> Path:
        return folder.expanduser().absolute()

    @field_validator("database_url")
    @classmethod
    def _known_database(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None:
            _parse_database_url(url)
        return url

    @field_validator("broker_url")
    @classmethod
    def _known_broker(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None and _parse_url(url).drivername not in ("redis", "rediss", "redis+socket"):
            raise ValueError("must look like redis://host:6379/0")
        return url

    @field_validator("webhook_secret")
    @classmethod
    def _well_formed_secret(cls, secret: SecretStr | None) -> SecretStr | None:
        if secret is not None:
            decode_webhook_secret(secret.get_secret_value())
        return secret

    @property
    def database(self) -> URL:
        if self.database_url is None:
            return URL.create("sqlite", database=str(self.data_dir / "queuesite.db"))
        return _parse_database_url(self.database_url)

    def secrets(self) -> list[str]:
        """The texts that no log may show."""
        passwords = [_parse_url(url).password for url in (self.database_url, self.broker_url) if url is not None]
        keys = [key.get_secret_value() for key in (*self.api_keys, self.webhook_secret) if key is not None]
        return [text for text in (*passwords, *keys) if text]


def load_settings() -> Settings:
    try:
        return Settings()
    except InputError as error:
        raise SettingsError(error.errors[0].detail) from None
    except ValidationError as error:
        faults = (
            f"{PREFIX}{str(fault['loc'][0]).upper()}: {fault['msg'].removeprefix('Value error, ')}"
            for fault in error.errors()
        )
        raise SettingsError("\n".join(faults)) from None


def decode_webhook_secret(secret: str) -> bytes:
    encoded = secret.strip().removeprefix(SECRET_PREFIX).rstrip("=")
    try:
        key = base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    except ValueError:
        key = b""
    if not key or not secret.strip().startswith(SECRET_PREFIX):
        raise ValueError(f"must be {SECRET_PREFIX} followed by a base64 key")
    return key


def _parse_url(url: SecretStr) -> URL:
    try:
        return make_url(url.get_secret_value().strip())
    except (ArgumentError, ValueError):
        raise ValueError("must be a URL, scheme://user:password@host:port/name") from None


def _parse_database_url(secret: SecretStr) -> URL:
    url = _parse_url(secret)
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url.set(drivername="sqlite")
    raise ValueError("must look like postgresql://user:password@host/name or sqlite:///path/to/file")
