"""The HTTP layer under `queuesite.Client`. It loads no server or database code."""

from importlib import import_module
from typing import Any

from queuesite.client.errors import ServerError, SignatureError
from queuesite.client.webhooks import verify_webhook

__all__ = ["Client", "ServerError", "SignatureError", "verify_webhook"]


def __getattr__(name: str) -> Any:
    """`Client` is `queuesite.Client`. It is built on this package, so it can only be looked up late."""
    if name == "Client":
        return import_module("queuesite").Client
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
