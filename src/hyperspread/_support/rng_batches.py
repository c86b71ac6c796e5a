"""Many random numbers at once, from as many SFC64 generators side by side.

One generator's words each wait for the one before. A step of them all has no such order, and
compiles to vector instructions.
"""

import numpy as np

from hyperspread._support import rng
from hyperspread._support.arrays import Floats
from hyperspread._support.jit import inline

BATCH = 128  # More than the cache misses that can be under way.
# Where the parts of the generators' states begin in their `Lanes`, and then their latest words.
_A, _B, _C, _COUNTER, _WORD, LANES_LENGTH = range(0, 6 * BATCH, BATCH)

Lanes = rng.Stream

_ONE = np.float64(1).view(np.uint64)
_ABOVE_MANTISSA = np.uint64(12)


@inline
def seed_lanes(state: rng.Stream, lanes: Lanes) -> None:
    for place in range(_COUNTER):
        lanes[place] = rng.bits(state)
    for lane in range(BATCH):
        lanes[_COUNTER + lane] = 0


@inline
def _draw_words(lanes: Lanes) -> None:
    for lane in range(BATCH):
        a, b, c = lanes[_A + lane], lanes[_B + lane], lanes[_C + lane]
        counter = lanes[_COUNTER + lane]
        lanes[_WORD + lane] = a + b + counter
        a, b, c, counter = rng.step(a, b, c, counter)
        lanes[_A + lane], lanes[_B + lane], lanes[_C + lane] = a, b, c
        lanes[_COUNTER + lane] = counter


@inline
def fill_uniforms(lanes: Lanes, values: Floats) -> None:
    """On [0, 1), in steps of 2⁻⁵²."""
    _draw_words(lanes)
    for lane in range(BATCH):
        from_1_to_2 = np.uint64(lanes[_WORD + lane] >> _ABOVE_MANTISSA | _ONE).view(np.float64)
        values[lane] = from_1_to_2 - 1


@inline
def fill_exponentials(lanes: Lanes, state: rng.Stream, values: Floats, mean: float) -> None:
    """`state` serves the few that need more than one word."""
    _draw_words(lanes)
    for lane in range(BATCH):
        values[lane] = mean * rng.exponential_from(lanes[_WORD + lane], state)
