"""The open nodes of a branch and bound."""

import math

import numpy as np
import pytest

from queuesite.solver.lagrangian.tree.node_queue import NodeQueue


def filled(bounds, room):
    nodes = NodeQueue(room)
    for number, bound in enumerate(bounds):
        nodes.push(bound, number, 1)
    return nodes


def test_the_lowest_bound_comes_first_and_of_equal_ones_the_newest():
    nodes = filled([2, 1, 3, 1], room=10)
    assert [nodes.pop() for _ in range(4)] == [(1, 3), (1, 1), (2, 0), (3, 2)]


def test_when_full_it_goes_depth_first_until_there_is_room_again():
    nodes = filled([2, 1, 3, 4], room=2)
    assert [nodes.pop()[0] for _ in range(3)] == [4, 3, 1]
    nodes.push(5, "has room", 1)
    assert nodes.pop() == (2, 0)


@pytest.mark.parametrize("room", [0, 5, 40, 10_000])
def test_no_item_is_lost_and_the_bound_covers_them_all(room):
    random, nodes, held = np.random.default_rng(room), NodeQueue(room), {}
    for number in range(1000):
        if held and random.random() < 0.48:
            expected, (bound, item) = nodes.peek(), nodes.pop()
            assert (item, bound) == (expected, held.pop(item))
        else:
            held[number] = int(random.integers(30))
            nodes.push(held[number], number, int(random.integers(1, 5)))
        assert (len(nodes), nodes.lower) == (len(held), min(held.values(), default=math.inf))
