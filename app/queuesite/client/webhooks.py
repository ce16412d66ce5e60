"""Receiving webhooks."""

import hmac
import re
import time
from collections.abc import Mapping
from functools import cache

from pydantic import TypeAdapter

from queuesite.client.errors import SignatureError
from queuesite.documents.errors import InputError
from queuesite.documents.jobs import JobEvent, SweepEvent
from queuesite.documents.signatures import decode_secret, signature

HEADERS = ("webhook-id", "webhook-timestamp", "webhook-signature")


def verify_webhook(
    secret: str, body: bytes | str, headers: Mapping[str, str], *, tolerance: float = 300
) -> JobEvent | SweepEvent:
    """The event in a request, whose `body` must be exactly as it arrived.

    Raises SignatureError unless it was signed with the secret within `tolerance` seconds of now.
    """
    try:
        key = decode_secret(secret)
    except ValueError as error:
        raise InputError.at("secret", f"It {error}.") from None
    content = body.encode() if isinstance(body, str) else body
    found = {name.lower(): value for name, value in headers.items()}
    if missing := [name for name in HEADERS if name not in found]:
        raise SignatureError(f"The header {missing[0]} is missing.")
    message_id, timestamp, signatures = (found[name] for name in HEADERS)
    if not re.fullmatch(r"[0-9]{1,12}", timestamp) or abs(time.time() - int(timestamp)) > tolerance:
        raise SignatureError(f"The webhook was not sent within {tolerance:g} s of now.")
    expected = signature(key, message_id, int(timestamp), content) if message_id.isascii() else ""
    if not any(given.isascii() and hmac.compare_digest(given, expected) for given in signatures.split()):
        raise SignatureError("The signature does not match. Check the secret, and that the body is unchanged.")
    return _events().validate_json(content)


@cache
def _events() -> TypeAdapter[JobEvent | SweepEvent]:
    return TypeAdapter(JobEvent | SweepEvent)
