"""Delivers the webhooks that are due, each on a thread of its own, so that a slow receiver holds up no other."""

import logging
import threading
import time
from typing import Any

from sqlalchemy import Row

from queuesite.db.database import Database, Unavailable
from queuesite.jobs.periodic import PeriodicTask
from queuesite.jobs.webhooks import outbox
from queuesite.jobs.webhooks.addresses import AddressRule
from queuesite.jobs.webhooks.sending import DeliveryResult, send
from queuesite.jobs.webhooks.signing import signed_headers, signing_key
from queuesite.settings import Settings

log = logging.getLogger(__name__)

POLL_SECONDS = 0.5
PARTING_SECONDS = 0.5
MOST_AT_ONCE = 64
LEASE_MARGIN_SECONDS = 3
"""Beyond the timeout, for looking up the name and storing the result. Too little only repeats a delivery."""


class Dispatcher:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self._settings = settings
        self._key = b""
        self._senders: list[threading.Thread] = []
        self.task = PeriodicTask("webhooks", self._dispatch_next, POLL_SECONDS)

    def load_key(self) -> None:
        self._key = signing_key(self._settings)

    def await_senders(self) -> None:
        """Give deliveries under way a moment to end, since any that is cut off will be repeated."""
        deadline = time.monotonic() + PARTING_SECONDS
        for sender in self._senders:
            sender.join(max(deadline - time.monotonic(), 0))

    def _dispatch_next(self) -> bool:
        self._senders = [sender for sender in self._senders if sender.is_alive()]
        if len(self._senders) >= MOST_AT_ONCE:
            return False
        webhook = outbox.claim(self._database, self._settings.webhook_timeout + LEASE_MARGIN_SECONDS)
        if webhook is None:
            return False
        sender = threading.Thread(target=self._deliver, args=[webhook], name="webhook", daemon=True)
        sender.start()
        self._senders.append(sender)
        return True

    def _deliver(self, webhook: Row[Any]) -> None:
        context = {"job_id": webhook.job_id, "attempt": webhook.attempts}
        try:
            result = self._send(webhook)
        except Exception:
            log.exception("webhook not sent", extra=context)
            result = DeliveryResult(error="The webhook could not be sent. The server's log says why.")
        if result.error is None:
            log.info("webhook delivered", extra=context)
        else:
            log.warning("webhook failed", extra=context | {"reason": result.error})
        try:
            outbox.record(self._database, webhook, result, self._settings.webhook_retry_delays)
        except Unavailable:
            log.warning("webhook's result not stored; it will be sent again", extra=context)

    def _send(self, webhook: Row[Any]) -> DeliveryResult:
        body = webhook.body.encode()
        headers = signed_headers(self._key, f"msg_{webhook.job_id}", int(time.time()), body)
        rule = AddressRule(webhook.allow_loopback, self._settings.webhook_allowed_networks)
        return send(webhook.url, headers, body, rule, self._settings.webhook_timeout)
