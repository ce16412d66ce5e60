"""One watcher of the database for all of a server's event streams and waiting requests.

It polls, with one query however many wait, because SQLite and pgbouncer have no way to notify. Those who wait hold no
thread and no connection.
"""

import asyncio
import logging
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Literal, TypeVar

from anyio import CapacityLimiter, to_thread

from queuesite.db.errors import Unavailable
from queuesite.documents.jobs import UNFINISHED
from queuesite.jobs.reading import Version
from queuesite.jobs.service import JobService

log = logging.getLogger(__name__)

Value = TypeVar("Value")
Kind = Literal["job", "sweep"]

SHORTEST_PAUSE = 0.01
LONGEST_PAUSE = 0.2
PAUSE_GROWTH = 1.3
"""The pause between looks is short after any news, as most jobs are, and grows while there is none."""

PAUSE_PER_SUBSCRIBER = 0.0005
"""Several times what it costs to look for one and to tell it, so that a crowd leaves time for other requests."""

THREADS = 2


class Topic:
    """A job or a sweep that someone is waiting on."""

    def __init__(self, kind: Kind, threads: CapacityLimiter) -> None:
        self.kind = kind
        self.subscribers = 0
        self.changes = 0
        """How many times it has been seen to change. The first look counts."""
        self.is_over = False
        """It has ended or been deleted, or can no longer be watched."""
        self._version: Version | None = None
        self._changed = asyncio.Event()
        self._threads = threads
        self._reads: dict[Hashable, asyncio.Task[Any]] = {}

    async def changed_since(self, changes: int, seconds: float) -> bool:
        if self.changes == changes and not self.is_over:
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await self._changed.wait()
        return self.changes != changes or self.is_over

    async def read(self, query: Callable[..., Value], *arguments: Hashable) -> Value:
        """Subscribers who make the same query between two changes share its answer."""
        if (task := self._reads.get((query, arguments))) is None:
            task = asyncio.create_task(to_thread.run_sync(query, *arguments, limiter=self._threads))
            task.add_done_callback(lambda done: done.cancelled() or done.exception())  # All may have left by then.
            self._reads[query, arguments] = task
        value: Value = await asyncio.shield(task)
        return value

    def join(self) -> None:
        """Count a new subscriber, and drop the shared answers, which may be older than what it has read."""
        self.subscribers += 1
        self._reads.clear()

    def update(self, version: Version | None) -> bool:
        if version is not None and version == self._version:
            return False
        self._version = version
        self.is_over = version is None or version.status not in UNFINISHED
        self.changes += 1
        self._reads.clear()
        self._changed.set()
        self._changed = asyncio.Event()
        return True


class Watcher:
    """Its methods are for the event loop, except `poke`."""

    def __init__(self, service: JobService) -> None:
        self._service = service
        self._topics: dict[str, Topic] = {}
        self._threads = CapacityLimiter(THREADS)
        self._polling: asyncio.Task[None] | None = None
        self._poked = asyncio.Event()
        self.is_closed = False

    @contextmanager
    def subscribed(self, kind: Kind, subject_id: str) -> Iterator[Topic]:
        """The caller must have found the job or sweep to be its own."""
        if subject_id not in self._topics:
            self._topics[subject_id] = Topic(kind, self._threads)
            self._poked.set()
        topic = self._topics[subject_id]
        topic.join()
        if self.is_closed:
            topic.update(None)
        elif self._polling is None or self._polling.done():
            self._polling = asyncio.create_task(self._poll())
        try:
            yield topic
        finally:
            topic.subscribers -= 1
            if not topic.subscribers:
                del self._topics[subject_id]

    async def until_over(self, kind: Kind, subject_id: str, seconds: float) -> None:
        with self.subscribed(kind, subject_id) as topic:
            deadline = time.monotonic() + seconds
            while not topic.is_over and await topic.changed_since(topic.changes, deadline - time.monotonic()):
                pass

    def poke(self) -> None:
        """From any thread: there is news, so look now."""
        if (polling := self._polling) is not None and not polling.done():
            with suppress(RuntimeError):  # The loop has just closed.
                polling.get_loop().call_soon_threadsafe(self._poked.set)

    def close(self) -> None:
        """End every wait, since the server is stopping."""
        self.is_closed = True
        for topic in self._topics.values():
            topic.update(None)

    async def _poll(self) -> None:
        pause = SHORTEST_PAUSE
        while self._topics and not self.is_closed:
            self._poked.clear()
            topics = dict(self._topics)
            versions = await self._look(topics)
            if self.is_closed:
                return
            changed = [topic for subject_id, topic in topics.items() if topic.update(versions.get(subject_id))]
            await asyncio.sleep(PAUSE_PER_SUBSCRIBER * sum(topic.subscribers for topic in topics.values()))
            pause = SHORTEST_PAUSE if changed else min(PAUSE_GROWTH * pause, LONGEST_PAUSE)
            with suppress(TimeoutError):
                async with asyncio.timeout(pause):
                    await self._poked.wait()

    async def _look(self, topics: dict[str, Topic]) -> dict[str, Version]:
        """The topics' versions. In an outage there are none, so each subscriber reads for itself and is refused."""
        job_ids = [subject_id for subject_id, topic in topics.items() if topic.kind == "job"]
        sweep_ids = [subject_id for subject_id, topic in topics.items() if topic.kind == "sweep"]
        try:
            return await to_thread.run_sync(self._service.versions, job_ids, sweep_ids, limiter=self._threads)
        except Unavailable:
            return {}
        except Exception:
            log.exception("watching the database failed")
            return {}
