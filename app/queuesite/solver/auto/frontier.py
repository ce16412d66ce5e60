"""The open nodes of a branch and bound."""

import heapq
import itertools
import math
from typing import Generic, TypeVar

Item = TypeVar("Item")

SAMPLE = 31
"""The first five rows of the heap."""


class Frontier(Generic[Item]):
    """Gives the lowest bound first, and of equal ones the newest. When full it goes depth first, to stay small."""

    def __init__(self, most_bytes: int) -> None:
        self._room = most_bytes
        self._heap: list[tuple[float, int, int, Item]] = []
        self._stack: list[tuple[float, float, Item]] = []
        """Each entry also holds the lowest bound up to it."""
        self._numbers = itertools.count()

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack)

    @property
    def lower(self) -> float:
        return min(self._heap[0][0] if self._heap else math.inf, self._stack[-1][1] if self._stack else math.inf)

    def push(self, bound: float, item: Item, size: int) -> None:
        if self._stack or (size > self._room and self._heap):
            self._stack.append((bound, min(bound, self._stack[-1][1]) if self._stack else bound, item))
        else:
            self._room -= size
            heapq.heappush(self._heap, (bound, -next(self._numbers), size, item))

    def peek(self) -> Item:
        return self._stack[-1][2] if self._stack else self._heap[0][3]

    def any_one(self, number: int) -> Item:
        """One of the items with a low bound, a different one as `number` grows."""
        return self._heap[number % min(len(self._heap), SAMPLE)][3] if self._heap else self.peek()

    def pop(self) -> tuple[float, Item]:
        if self._stack:
            bound, _, item = self._stack.pop()
        else:
            bound, _, size, item = heapq.heappop(self._heap)
            self._room += size
        return bound, item
