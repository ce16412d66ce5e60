import dataclasses
import json
import logging
import re
import sys
from pathlib import Path

import pytest

from queuesite.importing import TableLimits
from queuesite.logs import Formatter
from queuesite.settings import Settings, SettingsError, load_settings


def load(monkeypatch, **variables):
    for name, value in variables.items():
        monkeypatch.setenv(f"QUEUESITE_{name.upper()}", value)
    return load_settings()


def test_variables_are_read_as_people_write_them(monkeypatch):
    settings = load(
        monkeypatch,
        api_keys=" first-key , 12345678,",
        broker_url="",
        database_url="postgres://me:p%40ssword@db/jobs",
        data_dir="~/plans",
        log_level="DEBUG",
        max_cells="1000",
    )
    assert settings.secrets() == ["p@ssword", "p%40ssword", "first-key", "12345678"]
    assert (settings.broker_url, settings.database.drivername) == (None, "postgresql+psycopg")
    assert (settings.data_dir, settings.log_level, settings.limits.max_cells) == (Path.home() / "plans", "debug", 1000)
    assert not any(secret in repr(settings) for secret in ("ssword", "first-key"))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("database_url", "mysql://me:hunter22@db/jobs"),
        ("database_url", "postgresql://me:hunter22@db:port/jobs"),
        ("database_url", "hunter22"),
        ("database_url", "sqlite://"),
        ("broker_url", "amqp://me:hunter22@broker"),
        ("broker_url", "redis://:hunter22/more@broker:6379/0"),
        ("broker_url", "redis://:123/hunter22@broker"),
        ("broker_url", "redis://:123?hunter22@broker"),
        ("broker_url", "redis://:123#hunter22@broker"),
        ("database_url", "postgresql://me:more@hunter22@db/jobs"),
        ("named_keys", "hunter22"),
        ("named_keys", "hunter22=="),
        ("named_keys", "north=hunter22,south=hunter22"),
        ("webhook_secrets", "north=hunter22"),
        ("cors_origins", "https://planning.example/page"),
        ("cors_origins", "*"),
        ("webhook_secret", "hunter22"),
        ("webhook_secret", "whsec_hunter22!"),
        ("webhook_allowed_networks", "10.0.0.0/8,office"),
        ("concurrency", "0"),
        ("lease_seconds", "nan"),
        ("max_body_bytes", "a lot"),
    ],
)
def test_a_wrong_setting_is_named_and_no_secret_is_quoted(monkeypatch, name, value):
    with pytest.raises(SettingsError, match=f"^QUEUESITE_{name.upper()}") as error:
        load(monkeypatch, **{name: value})
    assert "hunter22" not in str(error.value)
    assert "\n" not in str(error.value)


def test_a_webhook_secret_for_an_unknown_name_is_a_mistake_except_on_a_worker(monkeypatch):
    assert load(monkeypatch, webhook_secrets="nort=whsec_aHVudGVyMjI=").secrets() == ["whsec_aHVudGVyMjI="]
    with pytest.raises(SettingsError, match="QUEUESITE_NAMED_KEYS"):
        load(monkeypatch, named_keys="north=key")


def test_the_manual_lists_exactly_the_settings_that_exist():
    manual = (Path(__file__).resolve().parents[2] / "docs" / "operations.md").read_text()
    names = (set(Settings.model_fields) - {"limits"}) | {limit.name for limit in dataclasses.fields(TableLimits)}
    assert set(re.findall(r"^\| `QUEUESITE_(\w+)`", manual, re.MULTILINE)) == {name.upper() for name in names}


def test_logs_carry_their_context_and_hide_secrets():
    secret = 'pass"word'
    try:
        raise ValueError(secret)
    except ValueError:
        fields = {"msg": "using %s\x1b[2J", "args": (secret,), "job_id": "abc", "url": f"a:{secret}@b", "attempt": 2}
        record = logging.makeLogRecord(fields | {"levelname": "ERROR", "exc_info": sys.exc_info()})
    entry = json.loads(Formatter(as_json=True, secrets=[secret]).format(record))
    assert (entry["level"], entry["job_id"], entry["attempt"], entry["url"]) == ("error", "abc", 2, "a:***@b")
    assert entry["exception"].endswith("ValueError: ***")
    assert "using *** [2J job_id=abc" in Formatter(as_json=False, secrets=[secret]).format(record)
