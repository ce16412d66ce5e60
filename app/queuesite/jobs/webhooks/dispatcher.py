"""Delivers the webhooks that are due, each on a thread of its own, so that a slow receiver holds up no other."""

import logging
import threading
import time
from collections import Counter
from typing import Any

from sqlalchemy import Row

from queuesite.db.database import Database
from queuesite.db.errors import Unavailable
from queuesite.jobs.fairness import has_room
from queuesite.jobs.periodic import PeriodicTask
from queuesite.jobs.webhooks import outbox
from queuesite.jobs.webhooks.addresses import AddressRule
from queuesite.jobs.webhooks.sending import DeliveryResult, check_authorities, send
from queuesite.jobs.webhooks.signing import signed_headers, signing_keys
from queuesite.settings import Settings

log = logging.getLogger(__name__)

POLL_SECONDS = 0.5
PARTING_SECONDS = 0.5
SENDERS = 64
LEASE_MARGIN_SECONDS = 3
"""Beyond the timeout, for looking up the name and storing the result. Too little only repeats a delivery."""


class Dispatcher:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self._settings = settings
        self._keys: dict[str | None, bytes] = {}
        self._changed = threading.Condition()
        self._sending: Counter[str] = Counter()
        self._was_short_of_senders = False
        self.task = PeriodicTask("webhooks", self._dispatch_next, POLL_SECONDS)

    def prepare(self) -> None:
        self._keys = signing_keys(self._settings)
        check_authorities()

    def await_senders(self) -> None:
        """Give deliveries under way a moment to end, since any that is cut off will be repeated."""
        with self._changed:
            self._changed.wait_for(lambda: not self._sending.total(), PARTING_SECONDS)

    def _dispatch_next(self) -> bool:
        """For the owner with the fewest deliveries under way, and among equals the one kept waiting longest."""
        waiting = outbox.due(self._database)
        with self._changed:
            allowed = [each for each in waiting if has_room(self._sending, each.owner, SENDERS, reserve=SENDERS)]
            self._was_short_of_senders = len(allowed) < len(waiting)
            allowed.sort(key=lambda each: (self._sending[each.owner], each.since))
        for due in allowed:
            webhook = outbox.claim(self._database, due.owner, self._settings.webhook_timeout + LEASE_MARGIN_SECONDS)
            if webhook is not None:
                key = self._keys.get(due.name, self._keys[None])
                with self._changed:
                    threading.Thread(target=self._run_sender, args=[webhook, key], name="webhook", daemon=True).start()
                    self._sending[due.owner] += 1
                return True
        return False

    def _run_sender(self, webhook: Row[Any], key: bytes) -> None:
        try:
            self._deliver(webhook, key)
        finally:
            with self._changed:
                self._sending[webhook.owner] -= 1
                self._changed.notify_all()
                if self._was_short_of_senders:
                    self.task.wake()

    def _deliver(self, webhook: Row[Any], key: bytes) -> None:
        context = {"job_id" if webhook.job_id else "sweep_id": webhook.id, "attempt": webhook.attempts}
        try:
            result = self._send(webhook, key)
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

    def _send(self, webhook: Row[Any], key: bytes) -> DeliveryResult:
        body = webhook.body.encode()
        headers = signed_headers(key, f"msg_{webhook.id}", int(time.time()), body)
        rule = AddressRule(webhook.allow_loopback, self._settings.webhook_allowed_networks)
        return send(webhook.url, headers, body, rule, self._settings.webhook_timeout)
