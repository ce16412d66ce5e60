"""Who is served next. Owners take turns; each owner's own jobs go by priority, and then in order of arrival."""

from collections import Counter
from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row, bindparam, func, select, tuple_

from queuesite.db.tables import jobs, owners


class Priority(IntEnum):
    """Lower goes first."""

    SINGLE = 0
    SWEEP = 1
    CRASHED_TWICE = 2


class Waiting(NamedTuple):
    """An owner with queued jobs."""

    owner: str
    since: float
    """When its next job arrived."""
    last_start: float
    running: int


QUEUE_ORDER = (jobs.c.priority, jobs.c.number)

_OWN = jobs.c.owner == owners.c.id
_WAITING = select(
    owners.c.id,
    select(jobs.c.created_at).where(_OWN, jobs.c.status == "queued").order_by(*QUEUE_ORDER).limit(1).scalar_subquery(),
    select(func.coalesce(func.max(jobs.c.started_at), 0)).where(_OWN, jobs.c.started_at.is_not(None)).scalar_subquery(),
    select(func.count()).where(_OWN, jobs.c.status == "running").scalar_subquery(),
)

_QUEUED = (jobs.c.owner == bindparam("owner")) & (jobs.c.status == "queued")
_FIRST = tuple_(bindparam("first_priority"), bindparam("first_number"))
_LAST = tuple_(bindparam("last_priority"), bindparam("last_number"))
_AHEAD = select(func.count()).where(_QUEUED, tuple_(*QUEUE_ORDER) < _FIRST)
_BETWEEN = select(jobs.c.number).where(_QUEUED, tuple_(*QUEUE_ORDER).between(_FIRST, _LAST)).order_by(*QUEUE_ORDER)


def waiting_owners(connection: Connection) -> list[str]:
    return in_turn([Waiting(*row) for row in connection.execute(_WAITING) if row[1] is not None])


def in_turn(waiting: Sequence[Waiting]) -> list[str]:
    """Whoever holds the fewest solvers goes first, and among equals the one served least recently.

    That alone would keep an owner with one long job from starting a short one. So the owner served least recently goes
    before all, if it has started nothing since its next job arrived. It cannot do so twice running, and starves nobody.
    """
    order = sorted(waiting, key=lambda each: (each.running, each.last_start, each.since))
    longest = min(order, key=lambda each: each.last_start, default=None)
    if longest is not None and longest.last_start < longest.since:
        order.sort(key=lambda each: each is not longest)
    return [each.owner for each in order]


def has_room(in_use: Counter[str], owner: str, slots: int, reserve: int) -> bool:
    """Whether the owner may take a slot. One may take all the `slots`; the `reserve` is for those who hold none."""
    return in_use.total() < slots + (0 if in_use[owner] else reserve)


def queue_positions(connection: Connection, rows: Sequence[Row[*tuple[Any, ...]]]) -> dict[int, int]:
    """By the job's number, the place of each of these jobs among their one owner's queued jobs. The next is 1."""
    keys = sorted((row.priority, row.number) for row in rows if row.status == "queued")
    if not keys:
        return {}
    span = dict(
        zip(("first_priority", "first_number", "last_priority", "last_number"), keys[0] + keys[-1], strict=True)
    )
    span["owner"] = rows[0].owner
    ahead = connection.execute(_AHEAD, span).scalar_one()
    between = connection.scalars(_BETWEEN, span).all() if len(keys) > 1 else []
    # A job that has started since its row was read was at the front.
    positions = {number: ahead + 1 for _, number in keys}
    return positions | {number: ahead + place for place, number in enumerate(between, start=1)}
