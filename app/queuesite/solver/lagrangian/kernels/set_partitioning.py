"""Set partitioning: one column for each knapsack, with each row in exactly one, at the least total reduced cost."""

import math
from typing import NamedTuple

import numpy as np

from queuesite.solver.arrays import Floats, Ints, Words
from queuesite.solver.lagrangian.kernels.columns import Columns
from queuesite.solver.lagrangian.kernels.compiling import as_int64, inner, kernel

POOL_FACTOR = 12
"""Space for the lists of live sets along one path, as a multiple of the first list. They shrink fast."""


class _Search(NamedTuple):
    pool: Ints
    """The live sets of each depth, one list after the other, each in the order of `Columns`."""
    everyone: Words
    """(word,)"""
    some: Words
    """(knapsack, word): rows in some live set of the knapsack."""
    every: Words
    """(knapsack, word): rows in every live set of the knapsack."""
    least: Floats
    """(knapsack,): the lowest reduced cost of its live sets."""
    sizes: Ints
    """(knapsack,): the number of its live sets."""


class Partition(NamedTuple):
    knapsacks: Ints
    """(row,)"""
    reduced_cost: float
    """Infinite if none was found."""
    is_finished: bool
    work: int


@kernel
def partition(columns: Columns, rows: int, knapsacks: int, reach: float, tolerance: float, most_work: int) -> Partition:
    """Search depth first for a partition with reduced cost below `reach`, and then for ones better by `tolerance`.

    Each knapsack's sets must come in rising order of reduced cost.
    """
    count, words = columns.members.shape
    search = _Search(
        np.empty(POOL_FACTOR * count + knapsacks * knapsacks, np.int32),
        np.zeros(words, np.int64),
        np.empty((knapsacks, words), np.int64),
        np.empty((knapsacks, words), np.int64),
        np.empty(knapsacks),
        np.empty(knapsacks, np.int32),
    )
    pool, assignment, best = search.pool, np.zeros(rows, np.int32), math.inf
    for row in range(rows):
        search.everyone[row >> 6] |= 1 << (row & 63)
    for index in range(count):
        pool[index] = index
    starts, ends, cursors, branches = np.zeros((4, knapsacks + 2), np.int32)
    others = np.zeros(knapsacks + 2)
    depth, work, is_new = 0, 0, True
    ends[0] = count
    while depth >= 0:
        if is_new:
            is_new = False
            ends[depth], total, spent = _propagate(
                columns, search, as_int64(starts[depth]), as_int64(ends[depth]), reach
            )
            work += spent
            if total >= reach:
                depth -= 1
                continue
            if ends[depth] - starts[depth] == knapsacks:
                best, reach = total, total - tolerance
                _read_off(search.some, assignment)
                depth -= 1
                continue
            branches[depth], cursors[depth] = _narrowest(search.sizes, starts[depth])
            others[depth] = total - search.least[branches[depth]]
        cursor, end = cursors[depth], ends[depth]
        if (
            cursor == end
            or columns.knapsack[pool[cursor]] != branches[depth]
            or others[depth] + columns.reduced_cost[pool[cursor]] >= reach
        ):
            depth -= 1
            continue
        if work > most_work or 2 * end - starts[depth] > len(pool):
            return Partition(assignment, best, False, work)
        cursors[depth] += 1
        starts[depth + 1], ends[depth + 1] = end, _take(columns, pool, starts[depth], end, pool[cursor])
        work += end - starts[depth]
        depth, is_new = depth + 1, True
    return Partition(assignment, best, True, work)


@inner
def _take(columns: Columns, pool: Ints, start: int, end: int, taken: int) -> int:
    """Append a list of the taken set and the other knapsacks' sets that share no row with it. Returns its end."""
    members, size = columns.members, end
    for position in range(start, end):
        index, shared = np.uint32(pool[np.uint32(position)]), 0
        for word in range(members.shape[1]):
            shared |= members[index, word] & members[taken, word]
        pool[np.uint32(size)] = index
        size += (index == taken) | ((shared == 0) & (columns.knapsack[index] != columns.knapsack[taken]))
    return size


@inner
def _propagate(columns: Columns, search: _Search, start: int, end: int, reach: float) -> tuple[int, float, int]:
    """Drop sets that no partition within reach can hold. Returns the list's new end, a bound, and the work done."""
    members, pool, some, every, work = columns.members, search.pool, search.some, search.every, 0
    while True:
        work += (end - start + len(some)) * (1 + members.shape[1])
        total = _summarise(columns, search, start, end)
        if total >= reach or not _demands(search):
            return end, math.inf, work
        if end - start == len(some):
            return end, total, work
        size = start
        for position in range(start, end):
            index, wrong = np.uint32(pool[np.uint32(position)]), 0
            knapsack = np.uint32(columns.knapsack[index])
            for word in range(members.shape[1]):
                wrong |= (every[knapsack, word] & ~members[index, word]) | (
                    members[index, word] & ~some[knapsack, word]
                )
            pool[np.uint32(size)] = index
            size += (wrong == 0) & (total - search.least[knapsack] + columns.reduced_cost[index] < reach)
        if size == end:
            return end, total, work
        end = size


@inner
def _summarise(columns: Columns, search: _Search, start: int, end: int) -> float:
    """Fill `some`, `every`, `least` and `sizes`. Returns the sum of `least`."""
    total, position = 0.0, as_int64(start)
    for knapsack in range(len(search.least)):
        first = position
        while position < end and columns.knapsack[np.uint32(search.pool[np.uint32(position)])] == knapsack:
            position += 1
        if position == first:
            return math.inf
        for word in range(len(search.everyone)):
            some, every = 0, -1
            for live in range(first, position):
                bits = columns.members[np.uint32(search.pool[np.uint32(live)]), word]
                some, every = some | bits, every & bits
            search.some[knapsack, word], search.every[knapsack, word] = some, every
        search.least[knapsack], search.sizes[knapsack] = columns.reduced_cost[search.pool[first]], position - first
        total += search.least[knapsack]
    return total


@inner
def _demands(search: _Search) -> bool:
    """Turn `every` into the rows that a knapsack must take, and `some` into those it may. False on a contradiction."""
    for word in range(len(search.everyone)):
        once, twice, claimed = 0, 0, 0
        for knapsack in range(len(search.least)):
            if claimed & search.every[knapsack, word]:
                return False
            claimed |= search.every[knapsack, word]
            twice |= once & search.some[knapsack, word]
            once |= search.some[knapsack, word]
        if once != search.everyone[word]:
            return False
        for knapsack in range(len(search.least)):
            search.some[knapsack, word] &= ~claimed | search.every[knapsack, word]
            search.every[knapsack, word] |= search.some[knapsack, word] & ~twice
    return True


@inner
def _narrowest(sizes: Ints, start: int) -> tuple[int, int]:
    """The undecided knapsack with the fewest sets, and where they start."""
    best, best_start, position = -1, 0, as_int64(start)
    for knapsack in range(len(sizes)):
        if sizes[knapsack] > 1 and (best < 0 or sizes[knapsack] < sizes[best]):
            best, best_start = knapsack, position
        position += sizes[knapsack]
    return best, best_start


@inner
def _read_off(members: Words, assignment: Ints) -> None:
    for knapsack in range(len(members)):
        for row in range(len(assignment)):
            if members[knapsack, row >> 6] >> (row & 63) & 1:
                assignment[row] = knapsack
