import json
import logging
import re
import sys
from pathlib import Path

import pytest
from pydantic import SecretStr

from queuesite.jobs.owners import ANONYMOUS, Keyring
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
    assert settings.secrets() == ["p@ssword", "first-key", "12345678"]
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


def test_the_manual_lists_exactly_the_settings_that_exist():
    manual = (Path(__file__).resolve().parents[2] / "docs" / "operations.md").read_text()
    names = set(Settings.model_fields) - {"limits"}
    assert set(re.findall(r"^\| `QUEUESITE_(\w+)`", manual, re.MULTILINE)) == {name.upper() for name in names}


def test_each_key_is_its_own_owner_for_good():
    keyring = Keyring([SecretStr("first-key"), SecretStr("second-key")])
    assert keyring.owner("first-key") == "21b045d07e0015f7453dbd4e04b6e316bf75d9eaf04cc0b2b228f11ecb1c635a"
    assert keyring.owner("second-key") not in (None, ANONYMOUS, keyring.owner("first-key"))
    assert {keyring.owner(token) for token in (None, "", "first-ke", "é\ud800", keyring.owner("first-key"))} == {None}
    assert Keyring([]).owner(None) == ANONYMOUS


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
