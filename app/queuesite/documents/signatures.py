"""Signatures of the Standard Webhooks specification, for the sender and for the receiver."""

import base64
import hmac

SECRET_PREFIX = "whsec_"

SHORTEST_KEY_BYTES = 24
"""What the specification asks for."""


def decode_secret(secret: str) -> bytes:
    encoded = secret.strip().removeprefix(SECRET_PREFIX).rstrip("=")
    try:
        key = base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    except ValueError:
        key = b""
    if not key or not secret.strip().startswith(SECRET_PREFIX):
        raise ValueError(f"must be {SECRET_PREFIX} followed by a base64 key")
    return key


def signature(key: bytes, message_id: str, timestamp: int, body: bytes) -> str:
    digest = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return f"v1,{base64.b64encode(digest).decode()}"
