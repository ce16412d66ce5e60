"""Delivers the webhooks that are due, each on a thread of its own, so that a slow receiver holds up no other.

It works in rounds. One transaction claims what is due, and records the deliveries that have ended since the last.
"""

import logging
import threading
import time
from collections import Counter
from collections.abc import Mapping
from typing import Any

from sqlalchemy import Row

from queuesite.db.database import Database
from queuesite.jobs.periodic import PeriodicTask
from queuesite.jobs.scheduling import has_room
from queuesite.jobs.webhooks import outbox
from queuesite.jobs.webhooks.addresses import AddressRule
from queuesite.jobs.webhooks.sending import DeliveryResult, check_authorities, send
from queuesite.jobs.webhooks.signing import signed_headers, signing_keys
from queuesite.settings import Settings

log = logging.getLogger(__name__)

POLL_SECONDS = 0.5
PARTING_SECONDS = 0.5
SENDERS = 64
PAUSE_PER_WEBHOOK = 0.03
LONGEST_PAUSE = 0.25
"""A round is followed by a pause that grows with its size, so that a busy service has few and large ones."""

LEASE_MARGIN_SECONDS = 3
"""Added to the timeout, for looking up the name and storing the result. Too little only repeats a delivery."""


class Dispatcher:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database = database
        self._settings = settings
        self._keys: dict[str | None, bytes] = {}
        self._changed = threading.Condition()
        self._sending: Counter[str] = Counter()
        self._unrecorded: list[outbox.Attempted] = []
        self.task = PeriodicTask("webhooks", self._dispatch, POLL_SECONDS)

    def prepare(self) -> None:
        self._keys = signing_keys(self._settings)
        check_authorities()

    def finish(self) -> None:
        """Give deliveries under way a moment to end, since any that is cut off will be repeated."""
        with self._changed:
            self._changed.wait_for(lambda: not self._sending.total(), PARTING_SECONDS)
        self._round(shares={})

    def _dispatch(self) -> None:
        handled = self._round(self._shares(outbox.due(self._database)))
        time.sleep(min(handled * PAUSE_PER_WEBHOOK, LONGEST_PAUSE))

    def _shares(self, waiting: list[outbox.Due]) -> Counter[outbox.Due]:
        """Each free sender goes to the owner with the fewest, and among equals to the one kept waiting longest."""
        with self._changed:
            sending = self._sending.copy()
        shares: Counter[outbox.Due] = Counter()
        while allowed := [each for each in waiting if has_room(sending, each.owner, SENDERS, reserve=SENDERS)]:
            chosen = min(allowed, key=lambda each: (sending[each.owner], each.since))
            sending[chosen.owner] += 1
            shares[chosen] += 1
        return shares

    def _round(self, shares: Mapping[outbox.Due, int]) -> int:
        """Returns how many webhooks it handled. After an outage, the deliveries are still there to record."""
        with self._changed:
            attempts = list(self._unrecorded)
        if not shares and not attempts:
            return 0
        lease_seconds = self._settings.webhook_timeout + LEASE_MARGIN_SECONDS
        with self._database.writing() as connection:
            outbox.record(connection, attempts, self._settings.webhook_retry_delays)
            claims = [
                (webhook, self._keys.get(due.name, self._keys[None]))
                for due, share in shares.items()
                for webhook in outbox.claim(connection, due.owner, share, lease_seconds)
            ]
        with self._changed:
            del self._unrecorded[: len(attempts)]
            for webhook, key in claims:
                threading.Thread(target=self._deliver, args=[webhook, key], name="webhook", daemon=True).start()
                self._sending[webhook.owner] += 1
        return len(attempts) + len(claims)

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
        with self._changed:
            self._unrecorded.append(outbox.Attempted(webhook, result))
            self._sending[webhook.owner] -= 1
            self._changed.notify_all()
        self.task.wake()

    def _send(self, webhook: Row[Any], key: bytes) -> DeliveryResult:
        body = webhook.body.encode()
        headers = signed_headers(key, f"msg_{webhook.id}", int(time.time()), body)
        rule = AddressRule(webhook.allow_loopback, self._settings.webhook_allowed_networks)
        return send(webhook.url, headers, body, rule, self._settings.webhook_timeout)
