"""Callers taking turns at a few slots."""

import asyncio
import itertools
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

from queuesite.jobs.scheduling import has_room


@dataclass(eq=False)
class _Ticket:
    owner: str
    granted: asyncio.Event = field(default_factory=asyncio.Event)


class FairSemaphore:
    """A free slot goes to the owner who holds the fewest, and among equals to the one served least recently."""

    def __init__(self, slots: int, reserve: int) -> None:
        self._slots = slots
        self._reserve = reserve
        self._in_use: Counter[str] = Counter()
        self._last_turn: Counter[str] = Counter()
        self._turns = itertools.count(1)
        self._waiting: list[_Ticket] = []

    @asynccontextmanager
    async def slot(self, owner: str) -> AsyncIterator[None]:
        ticket = _Ticket(owner)
        self._waiting.append(ticket)
        self._grant()
        try:
            await ticket.granted.wait()
            yield
        finally:
            if ticket.granted.is_set():
                self._in_use[owner] -= 1
            else:
                self._waiting.remove(ticket)
            self._grant()

    def _grant(self) -> None:
        while self._waiting:
            ticket = min(self._waiting, key=lambda each: (self._in_use[each.owner], self._last_turn[each.owner]))
            if not has_room(self._in_use, ticket.owner, self._slots, self._reserve):
                return
            self._waiting.remove(ticket)
            self._in_use[ticket.owner] += 1
            self._last_turn[ticket.owner] = next(self._turns)
            ticket.granted.set()
