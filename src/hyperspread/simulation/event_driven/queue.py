"""Events that wait, earliest first: a priority queue, as a 4-ary heap.

An entry is two integers: the bits of its time, which sort as times do, and its node and code. So
the children fill one cache line. Places past the last entry hold infinity, and need no counting.
"""

from typing import NamedTuple

import numpy as np

from hyperspread._support.arrays import Ints
from hyperspread._support.jit import inline
from hyperspread.simulation.ledger import padded

_WIDTH = np.uint64(2)
_LINE = np.uint64(8)
_TOP = _LINE - _WIDTH  # With the top here, each set of children starts a line.
_ONE = np.uint64(1)
_NEVER = np.float64(np.inf).view(np.int64)


class Queue(NamedTuple):
    slots: Ints
    size: Ints


def empty_queue(room: int) -> Queue:
    queue = Queue(padded(2 * room + 2 * int(_LINE), np.int64), padded(1, np.int64))
    queue.slots[_TOP] = _NEVER
    return queue


@inline
def room_left(queue: Queue) -> int:
    return int((len(queue.slots) - 2 * np.int64(_LINE)) // 2 - queue.size[0])


@inline
def next_time(queue: Queue) -> float:
    return float(np.int64(queue.slots[_TOP]).view(np.float64))


@inline
def next_node(queue: Queue) -> int:
    """Only fit for a prefetch, if the queue is empty."""
    return int(queue.slots[_TOP + _ONE] & 0xFFFFFFFF)


@inline
def push(queue: Queue, time: float, node: int, code: int) -> None:
    slots = queue.slots
    key = np.float64(time).view(np.int64)
    place = _TOP + _WIDTH * np.uint64(queue.size[0])
    queue.size[0] += 1
    for later in range(1, 4):
        slots[place + _WIDTH * np.uint64(later)] = _NEVER
    while place > _TOP:
        parent = _TOP + _WIDTH * (place // _LINE - _ONE)
        if slots[parent] <= key:
            break
        slots[place], slots[place + _ONE] = slots[parent], slots[parent + _ONE]
        place = parent
    slots[place], slots[place + _ONE] = key, np.int64(code) << 32 | node


@inline
def pop(queue: Queue) -> tuple[int, int]:
    """Take out the earliest event, and return its node and code."""
    slots = queue.slots
    event = queue.slots[_TOP + _ONE]
    queue.size[0] -= 1
    end = _TOP + _WIDTH * np.uint64(queue.size[0])
    key = slots[end]
    last = slots[end + _ONE]
    slots[end] = _NEVER
    place = _TOP
    first = _LINE
    while first < end:
        left, left_key = _earlier(first, slots[first], first + _WIDTH, slots[first + _WIDTH])
        third = first + _WIDTH + _WIDTH
        right, right_key = _earlier(third, slots[third], third + _WIDTH, slots[third + _WIDTH])
        child, child_key = _earlier(left, left_key, right, right_key)
        if key <= child_key:
            break
        slots[place], slots[place + _ONE] = child_key, slots[child + _ONE]
        place = child
        first = (child - _TOP) // _WIDTH * _LINE + _LINE
    if place < end:
        slots[place], slots[place + _ONE] = key, last
    return int(event & 0xFFFFFFFF), int(event >> 32)


@inline
def _earlier(a: np.uint64, a_key: int, b: np.uint64, b_key: int) -> tuple[np.uint64, int]:
    """Of two places and their keys. By a mask, since a comparison would be compiled to a branch."""
    mask = (b_key - a_key) >> 63
    return a + (np.uint64(mask) & (b - a)), a_key + (mask & (b_key - a_key))


@inline
def clear(queue: Queue) -> None:
    queue.size[0] = 0
    queue.slots[_TOP] = _NEVER
