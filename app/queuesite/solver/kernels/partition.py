"""Pick one set of customers for each queue, so that each customer is in exactly one, at the least total regret."""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Floats, Ints
from queuesite.solver.kernels.columns import Columns, Words
from queuesite.solver.kernels.compiling import inner, kernel, wide

POOL_FACTOR = 12
"""Room for the lists of live sets along one path, as a multiple of the first list. They shrink fast."""


class _Search(NamedTuple):
    pool: Ints
    """The live sets of each depth, one list after the other, each in the order of `Columns`."""
    everyone: Words
    """(word,)"""
    some: Words
    """(queue, word): rows in some live set of the queue."""
    every: Words
    """(queue, word): rows in every live set of the queue."""
    least: Floats
    """(queue,): the lowest regret of its live sets."""
    sizes: Ints
    """(queue,): the number of its live sets."""


@kernel
def partition(
    columns: Columns, rows: int, queues: int, reach: float, tolerance: float, most_work: int
) -> tuple[Ints, float, bool, int]:
    """Search depth first for a partition with regret below `reach`, and then for ones better by `tolerance`.

    Each queue's sets must come in rising order of regret. Returns each row's queue, the regret or infinity,
    whether the search finished, and the work done.
    """
    count, words = columns.members.shape
    search = _Search(
        np.empty(POOL_FACTOR * count + queues * queues, np.int32),
        np.zeros(words, np.int64),
        np.empty((queues, words), np.int64),
        np.empty((queues, words), np.int64),
        np.empty(queues),
        np.empty(queues, np.int32),
    )
    pool, assignment, best = search.pool, np.zeros(rows, np.int32), math.inf
    for row in range(rows):
        search.everyone[row >> 6] |= 1 << (row & 63)
    for index in range(count):
        pool[index] = index
    starts, ends, cursors = (
        np.zeros(queues + 2, np.int32),
        np.zeros(queues + 2, np.int32),
        np.zeros(queues + 2, np.int32),
    )
    branches, others = np.zeros(queues + 2, np.int32), np.zeros(queues + 2)
    depth, work, is_new = 0, 0, True
    ends[0] = count
    while depth >= 0:
        if is_new:
            is_new = False
            ends[depth], total, spent = _propagate(columns, search, wide(starts[depth]), wide(ends[depth]), reach)
            work += spent
            if total >= reach:
                depth -= 1
                continue
            if ends[depth] - starts[depth] == queues:
                best, reach = total, total - tolerance
                _read_off(search.some, assignment)
                depth -= 1
                continue
            branches[depth], cursors[depth] = _narrowest(search.sizes, starts[depth])
            others[depth] = total - search.least[branches[depth]]
        cursor, end = cursors[depth], ends[depth]
        if (
            cursor == end
            or columns.queue[pool[cursor]] != branches[depth]
            or others[depth] + columns.regret[pool[cursor]] >= reach
        ):
            depth -= 1
            continue
        if work > most_work or 2 * end - starts[depth] > len(pool):
            return assignment, best, False, work
        cursors[depth] += 1
        starts[depth + 1], ends[depth + 1] = end, _take(columns, pool, starts[depth], end, pool[cursor])
        work += end - starts[depth]
        depth, is_new = depth + 1, True
    return assignment, best, True, work


@inner
def _take(columns: Columns, pool: Ints, start: int, end: int, taken: int) -> int:
    """Append a list of the taken set and the other queues' sets that share no row with it. Returns its end."""
    members, size = columns.members, end
    for position in range(start, end):
        index, shared = np.uint32(pool[np.uint32(position)]), 0
        for word in range(members.shape[1]):
            shared |= members[index, word] & members[taken, word]
        pool[np.uint32(size)] = index
        size += (index == taken) | ((shared == 0) & (columns.queue[index] != columns.queue[taken]))
    return size


@inner
def _propagate(columns: Columns, search: _Search, start: int, end: int, reach: float) -> tuple[int, float, int]:
    """Drop sets that no partition within reach can hold. Returns the list's new end, a bound, and the work done."""
    members, pool, some, every, work = columns.members, search.pool, search.some, search.every, 0
    while True:
        work += (end - start + len(some)) * (1 + members.shape[1])
        total = _summarise(columns, search, start, end)
        if total >= reach:
            return end, total, work
        if end - start == len(some):
            return end, total if _demands(search) else math.inf, work
        if not _demands(search):
            return end, math.inf, work
        size = start
        for position in range(start, end):
            index, wrong = np.uint32(pool[np.uint32(position)]), 0
            queue = np.uint32(columns.queue[index])
            for word in range(members.shape[1]):
                wrong |= (every[queue, word] & ~members[index, word]) | (members[index, word] & ~some[queue, word])
            pool[np.uint32(size)] = index
            size += (wrong == 0) & (total - search.least[queue] + columns.regret[index] < reach)
        if size == end:
            return end, total, work
        end = size


@inner
def _summarise(columns: Columns, search: _Search, start: int, end: int) -> float:
    """Fill `some`, `every`, `least` and `sizes`. Returns the sum of `least`."""
    total, position = 0.0, wide(start)
    for queue in range(len(search.least)):
        first = position
        while position < end and columns.queue[np.uint32(search.pool[np.uint32(position)])] == queue:
            position += 1
        if position == first:
            return math.inf
        for word in range(len(search.everyone)):
            some, every = 0, -1
            for live in range(first, position):
                bits = columns.members[np.uint32(search.pool[np.uint32(live)]), word]
                some, every = some | bits, every & bits
            search.some[queue, word], search.every[queue, word] = some, every
        search.least[queue], search.sizes[queue] = columns.regret[search.pool[first]], position - first
        total += search.least[queue]
    return total


@inner
def _demands(search: _Search) -> bool:
    """Turn `every` into the rows that a queue must take, and `some` into those it may. False on a contradiction."""
    for word in range(len(search.everyone)):
        once, twice, claimed = 0, 0, 0
        for queue in range(len(search.least)):
            if claimed & search.every[queue, word]:
                return False
            claimed |= search.every[queue, word]
            twice |= once & search.some[queue, word]
            once |= search.some[queue, word]
        if once != search.everyone[word]:
            return False
        for queue in range(len(search.least)):
            search.some[queue, word] &= ~claimed | search.every[queue, word]
            search.every[queue, word] |= search.some[queue, word] & ~twice
    return True


@inner
def _narrowest(sizes: Ints, start: int) -> tuple[int, int]:
    """The undecided queue with the fewest sets, and where they start."""
    best, best_start, position = -1, 0, wide(start)
    for queue in range(len(sizes)):
        if sizes[queue] > 1 and (best < 0 or sizes[queue] < sizes[best]):
            best, best_start = queue, position
        position += sizes[queue]
    return best, best_start


@inner
def _read_off(members: Words, assignment: Ints) -> None:
    for queue in range(len(members)):
        for row in range(len(assignment)):
            if members[queue, row >> 6] >> (row & 63) & 1:
                assignment[row] = queue
