"""The open nodes of a branch and bound."""

import heapq
import itertools
import math
from typing import Generic, NamedTuple, TypeVar

Node = TypeVar("Node")

SAMPLE = 31
"""The first five rows of the heap."""


class _Entry(NamedTuple, Generic[Node]):
    bound: float
    key: float
    """In the heap it puts the newest first. On the stack it is the lowest bound up to here."""
    size: int
    node: Node


class NodeQueue(Generic[Node]):
    """Gives the lowest bound first, and of equal ones the newest. When full it goes depth first, to stay small."""

    def __init__(self, most_bytes: int) -> None:
        self._free_bytes = most_bytes
        self._heap: list[_Entry[Node]] = []
        self._stack: list[_Entry[Node]] = []
        self._numbers = itertools.count()

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack)

    @property
    def lower(self) -> float:
        return min(self._heap[0].bound if self._heap else math.inf, self._stack[-1].key if self._stack else math.inf)

    def push(self, bound: float, node: Node, size: int) -> None:
        if self._stack or (size > self._free_bytes and self._heap):
            self._stack.append(_Entry(bound, min(bound, self._stack[-1].key) if self._stack else bound, 0, node))
        else:
            self._free_bytes -= size
            heapq.heappush(self._heap, _Entry(bound, -next(self._numbers), size, node))

    def peek(self) -> Node:
        return (self._stack[-1] if self._stack else self._heap[0]).node

    def any_one(self, number: int) -> Node:
        """One of the nodes with a low bound, a different one as `number` grows."""
        return self._heap[number % min(len(self._heap), SAMPLE)].node if self._heap else self.peek()

    def pop(self) -> tuple[float, Node]:
        entry = self._stack.pop() if self._stack else heapq.heappop(self._heap)
        self._free_bytes += entry.size
        return entry.bound, entry.node
