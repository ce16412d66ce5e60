"""Structured logs on standard error: a JSON object a line, or plain text on a terminal."""

import json
import logging
import re
import sys
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from queuesite.settings import Settings

_STANDARD_FIELDS = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message", "data"}

_CHATTY_LIBRARIES = ("alembic", "asyncio", "celery", "httpcore", "httpx", "kombu", "redis")
"""Heard only from warnings up. httpx would log each webhook's URL, which may hold a token."""

_SHORTEST_SECRET = 8
"""Blanking out a shorter one would garble ordinary words, and so give it away."""


class Formatter(logging.Formatter):
    """Writes a record with whatever was passed as `extra`, and blanks out the given secrets."""

    def __init__(self, as_json: bool, secrets: Iterable[str] = ()) -> None:
        super().__init__()
        self._as_json = as_json
        self._secrets = sorted((text for text in secrets if len(text) >= _SHORTEST_SECRET), key=len, reverse=True)

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        level, message = record.levelname.lower(), self._hide(record.getMessage())
        extras = {name: self._hide(value) for name, value in vars(record).items() if name not in _STANDARD_FIELDS}
        trace = {"exception": self._hide(self.formatException(record.exc_info))} if record.exc_info else {}
        if self._as_json:
            return json.dumps(
                {"time": time, "level": level, "logger": record.name, "message": message} | extras | trace
            )
        line = " ".join([time, f"{level:7}", message, *(f"{name}={value}" for name, value in extras.items())])
        return "\n".join([re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", line), *trace.values()])

    def _hide(self, value: Any) -> Any:
        if value is None or isinstance(value, int | float):
            return value
        text = str(value)
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text


def configure_logging(settings: Settings) -> None:
    as_json = settings.log_format == "json" or (settings.log_format == "auto" and not sys.stderr.isatty())
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(Formatter(as_json, settings.secrets()))
    logging.basicConfig(level=settings.log_level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    for name in _CHATTY_LIBRARIES:
        logging.getLogger(name).setLevel(max(logging.WARNING, logging.root.level))
