"""Waking Celery workers through Redis. A message carries nothing that the database lacks, so any may be lost."""

import logging
import ssl
from collections import deque

from celery import Celery
from kombu.exceptions import OperationalError
from redis import AuthenticationError, ReadOnlyError, RedisError, ResponseError

from queuesite.jobs.errors import caused_by
from queuesite.jobs.periodic import PeriodicTask

log = logging.getLogger(__name__)

TASK = "queuesite.run_job"
QUEUE = "queuesite"
TIMEOUT_SECONDS = 2
MOST_UNSENT = 1000


def celery_application(broker_url: str) -> Celery:
    application = Celery("queuesite", set_as_current=False)
    application.conf.update(
        # Named apart, since another application's CELERY_BROKER_URL would override a plain `broker_url`.
        broker_read_url=broker_url,
        broker_write_url=broker_url,
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
        # Together these stop a busy worker from taking messages that an idle one could serve.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_prefetch_count_reduction=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        # Redis answers with an error while it is a replica or cannot save, which Celery would take as fatal.
        broker_channel_error_retry=True,
        broker_transport_options={"socket_timeout": TIMEOUT_SECONDS, "socket_connect_timeout": TIMEOUT_SECONDS},
    )
    return application


class Publisher:
    """Publishes from a thread of its own, so that a dead broker delays no request."""

    def __init__(self, broker_url: str) -> None:
        self._celery = celery_application(broker_url)
        self._celery.conf.broker_transport_options["max_retries"] = 0
        self._unsent: deque[str] = deque(maxlen=MOST_UNSENT)
        self.task = PeriodicTask("publisher", self._publish_next, interval=60)

    def publish(self, job_id: str) -> None:
        self._unsent.append(job_id)
        self.task.wake()

    def health(self) -> str:
        """Whether a message could be stored: "ok", or what is wrong."""
        try:
            with self._celery.connection_for_write() as connection:
                connection.ensure_connection(max_retries=0)
                connection.default_channel.client.set(f"{QUEUE}:probe", "", ex=1)
        except (OperationalError, RedisError, OSError) as error:
            return _fault(error)
        return "ok"

    def _publish_next(self) -> bool:
        if not self._unsent:
            return False
        job_id = self._unsent.popleft()
        try:
            self._celery.send_task(TASK, [job_id], ignore_result=True)
        except (OperationalError, RedisError, OSError) as error:
            self._unsent.clear()
            log.warning("broker unavailable; workers will poll", extra={"job_id": job_id, "reason": error})
        return True


def _fault(error: BaseException) -> str:
    if caused_by(error, ssl.SSLCertVerificationError):
        return "its certificate is not trusted; name its authority's file as ssl_ca_certs in QUEUESITE_BROKER_URL"
    if caused_by(error, AuthenticationError):
        return "it refuses the password in QUEUESITE_BROKER_URL"
    if caused_by(error, ReadOnlyError):
        return "read-only"
    return "it refuses writes" if caused_by(error, ResponseError) else "unreachable"
