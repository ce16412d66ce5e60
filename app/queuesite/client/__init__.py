"""A client of the HTTP API. It loads no server or database code."""

from queuesite.client.api import Client
from queuesite.client.errors import ServerError, SignatureError
from queuesite.client.webhooks import verify_webhook

__all__ = ["Client", "ServerError", "SignatureError", "verify_webhook"]
