from queuesite.client.errors import ServerError, SignatureError
from queuesite.client.webhooks import verify_webhook
from queuesite.library.client import Client

__all__ = ["Client", "ServerError", "SignatureError", "verify_webhook"]
