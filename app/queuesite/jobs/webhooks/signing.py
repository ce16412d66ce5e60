"""The signing keys, and the headers that prove a webhook came from their holder."""

import base64
import logging
import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from queuesite.documents.signatures import SECRET_PREFIX, SHORTEST_KEY_BYTES, decode_secret, signature
from queuesite.jobs.errors import CannotStart
from queuesite.settings import Settings

log = logging.getLogger(__name__)

SECRET_FILE = "webhook_secret"


def signed_headers(key: bytes, message_id: str, timestamp: int, body: bytes) -> dict[str, str]:
    return {
        "webhook-id": message_id,
        "webhook-timestamp": str(timestamp),
        "webhook-signature": signature(key, message_id, timestamp, body),
    }


def signing_keys(settings: Settings) -> dict[str | None, bytes]:
    """By the owner's name. The one under None serves all who have none of their own."""
    keys: dict[str | None, bytes] = {None: shared_key(settings)}
    keys |= {entry.name: decode_secret(entry.secret.get_secret_value()) for entry in settings.webhook_secrets}
    for name, key in keys.items():
        if len(key) < SHORTEST_KEY_BYTES:
            facts = {"key": name or "shared", "bytes": len(key)}
            log.warning(f"a webhook secret is shorter than {SHORTEST_KEY_BYTES} bytes, and may be guessed", extra=facts)
    return keys


def shared_key(settings: Settings) -> bytes:
    """The configured key, or else the one in the data folder, which the first call generates."""
    if settings.webhook_secret is not None:
        return decode_secret(settings.webhook_secret.get_secret_value())
    path = settings.data_dir / SECRET_FILE
    try:
        if not path.exists():
            _generate(path)
        return decode_secret(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise CannotStart(
            f"Cannot keep the webhook secret in {path}: {error.strerror}."
            " Set QUEUESITE_WEBHOOK_SECRET, or set QUEUESITE_DATA_DIR to a writable folder."
        ) from None
    except ValueError:
        raise CannotStart(f"{path} must hold {SECRET_PREFIX} and a base64 key. Delete it to get a new one.") from None


def _generate(path: Path) -> None:
    """The file appears whole, readable by its owner alone. Of two processes starting together, the first wins."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=path.parent, buffering=0) as draft:
        draft.write(SECRET_PREFIX.encode() + base64.b64encode(secrets.token_bytes(32)) + b"\n")
        os.fsync(draft.fileno())
        with suppress(FileExistsError):
            os.link(draft.name, path)
