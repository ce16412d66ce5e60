"""Every setting of the service, read from environment variables prefixed QUEUESITE_."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from platformdirs import user_data_path
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    IPvAnyNetwork,
    SecretStr,
    ValidationError,
    ValidationInfo,
    field_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict
from sqlalchemy import URL

from queuesite import urls
from queuesite.documents.errors import InputError
from queuesite.documents.limits import PREFIX, InputLimits
from queuesite.documents.signatures import decode_secret

HOUR = 3600


class Named(NamedTuple):
    name: str
    secret: SecretStr


class SettingsError(Exception):
    """A setting is wrong. The text names it, and quotes no secret."""


def _split(value: Any) -> Any:
    return [part.strip() for part in value.split(",") if part.strip()] if isinstance(value, str) else value


def _named(entry: Any) -> Any:
    if not isinstance(entry, str):
        return entry
    if not (parts := re.fullmatch(r"([\w.@-]{1,64})\s*=\s*([^=].*)", entry, re.ASCII)):
        raise ValueError("each entry must be NAME=SECRET, with a name of up to 64 letters, digits, . _ @ or -")
    return parts.groups()


def _origin(text: str) -> str:
    """As browsers send it."""
    origin = re.sub(r"^(http://.*):80$|^(https://.*):443$", r"\1\2", text.lower().rstrip("/"))
    if not re.fullmatch(r"\*|[a-z][a-z0-9+.-]*://([a-z0-9._-]+|\[[0-9a-f:]+\])(:[0-9]+)?", origin):
        raise ValueError("each entry must be an origin such as https://planning.example.org, with no path")
    return origin


def _checked_by(check: Callable[[str], object]) -> AfterValidator:
    def checked(secret: SecretStr) -> SecretStr:
        check(secret.get_secret_value())
        return secret

    return AfterValidator(checked)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


_Commas = BeforeValidator(_split)
_NamedSecrets = Annotated[tuple[Annotated[Named, BeforeValidator(_named)], ...], NoDecode, _Commas]
_Count = Annotated[int, Field(ge=1)]
_Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class Settings(BaseSettings):
    """docs/operations.md explains each one. An empty variable counts as unset."""

    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, hide_input_in_errors=True, frozen=True)

    data_dir: Path = Field(default_factory=lambda: user_data_path("queuesite", appauthor=False))
    database_url: Annotated[SecretStr, _checked_by(urls.database_url)] | None = None
    database_timeout: Annotated[float, Field(ge=1, le=HOUR)] = 4
    broker_url: Annotated[SecretStr, _checked_by(urls.broker_url)] | None = None

    api_keys: Annotated[tuple[SecretStr, ...], NoDecode, _Commas] = ()
    named_keys: _NamedSecrets = ()
    metrics_key: SecretStr | None = None
    allow_unauthenticated: bool = False
    allowed_hosts: Annotated[tuple[str, ...], NoDecode, _Commas] = ()
    cors_origins: Annotated[tuple[Annotated[str, AfterValidator(_origin)], ...], NoDecode, _Commas] = ()

    # Each of these limits has a variable of its own, such as QUEUESITE_MAX_BODY_BYTES.
    limits: InputLimits = Field(default_factory=InputLimits.from_environment)
    max_queued_jobs: _Count = 10_000

    # At least two, so that a long job leaves room for short ones; at most four, since each idle solver holds memory.
    concurrency: _Count = Field(default_factory=lambda: min(max(_cores(), 2), 4))
    memory_limit_mb: _Count = 8192
    max_attempts: _Count = 5
    lease_seconds: Annotated[float, Field(ge=2, le=HOUR)] = 8
    retention_days: _Positive | None = None

    webhook_secret: Annotated[SecretStr, _checked_by(decode_secret)] | None = None
    webhook_secrets: _NamedSecrets = ()
    webhook_allowed_networks: Annotated[tuple[IPvAnyNetwork, ...], NoDecode, _Commas] = ()
    webhook_timeout: _Positive = 15
    webhook_retry_delays: Annotated[tuple[_Positive, ...], NoDecode, _Commas] = (
        *(2, 5, 15, 60, 300, 1800),
        *(hours * HOUR for hours in (2, 5, 10, 14, 20, 24)),
    )

    map_tiles: str | None = None
    map_attribution: str = ""

    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)] = "info"
    log_format: Annotated[Literal["auto", "json", "text"], BeforeValidator(str.lower)] = "auto"

    @field_validator("data_dir")
    @classmethod
    def _absolute(cls, folder: Path) -> Path:
        return folder.expanduser().absolute()

    @field_validator("named_keys")
    @classmethod
    def _one_name_each(cls, entries: tuple[Named, ...]) -> tuple[Named, ...]:
        if len({entry.secret for entry in entries}) < len(set(entries)):
            raise ValueError("a key is listed under two names")
        return entries

    @field_validator("cors_origins")
    @classmethod
    def _not_open_to_all(cls, origins: tuple[str, ...], others: ValidationInfo) -> tuple[str, ...]:
        if "*" in origins and not (others.data.get("api_keys") or others.data.get("named_keys")):
            raise ValueError("* would let every site read the jobs. Set keys, or list the origins")
        return origins

    @field_validator("webhook_secrets")
    @classmethod
    def _of_known_names(cls, entries: tuple[Named, ...], others: ValidationInfo) -> tuple[Named, ...]:
        """A worker needs the secrets, and may be given no keys."""
        names = {entry.name for entry in others.data.get("named_keys", ())}
        for entry in entries:
            decode_secret(entry.secret.get_secret_value())
            if (names or others.data.get("api_keys")) and entry.name not in names:
                raise ValueError(f"each name must be one of those in {PREFIX}NAMED_KEYS")
        if len({entry.name for entry in entries}) < len(entries):
            raise ValueError("a name is listed twice")
        return entries

    @property
    def has_keys(self) -> bool:
        return bool(self.api_keys or self.named_keys)

    @property
    def database(self) -> URL:
        if self.database_url is None:
            return URL.create("sqlite", database=str(self.data_dir / "queuesite.db"))
        return urls.database_url(self.database_url.get_secret_value())

    @property
    def broker(self) -> str:
        """Empty if there is none."""
        return urls.broker_url(self.broker_url.get_secret_value()) if self.broker_url else ""

    def secrets(self) -> list[str]:
        """The texts that no log may show."""
        addresses = [url.get_secret_value().strip() for url in (self.database_url, self.broker_url) if url]
        named = [entry.secret for entry in (*self.named_keys, *self.webhook_secrets)]
        keys = [
            key.get_secret_value() for key in (*self.api_keys, *named, self.metrics_key, self.webhook_secret) if key
        ]
        return [password for address in addresses for password in urls.passwords_in(address)] + keys


def load_settings() -> Settings:
    try:
        return Settings()
    except InputError as error:
        raise SettingsError(error.errors[0].detail) from None
    except ValidationError as error:
        faults = (
            f"{PREFIX}{str(fault['loc'][0]).upper()}: {fault.get('ctx', {}).get('error', fault['msg'])}"
            for fault in error.errors()
        )
        raise SettingsError("\n".join(dict.fromkeys(faults))) from None
