"""Many random numbers at once, in loops without branches that compile to vector instructions.

Each batch is a stretch of SplitMix64 (Steele, Lea & Flood 2014) from a key that the caller's
stream gives. Its words do not depend on each other, as those of SFC64 do.
"""

import math

import numpy as np

from hyperspread._support import rng
from hyperspread._support.arrays import Floats, Ints
from hyperspread._support.jit import inline

_MANTISSA = np.uint64(52)
_ONE = np.float64(1).view(np.uint64)
_ROOT_OF_HALF = np.float64(math.sqrt(0.5)).view(np.int64)
_LN_2 = math.log(2)
# Of ln((1 + s)/(1 − s)) / s in s², highest first. For |s| < 0.172 the next adds under 10⁻¹⁶.
_SERIES = tuple(2 / odd for odd in range(19, 0, -2))


@inline
def _word(key: np.uint64, place: int) -> np.uint64:
    word = key + np.uint64(place) * np.uint64(0x9E3779B97F4A7C15)
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inline
def _from_1_to_2(word: np.uint64) -> float:
    return float(np.uint64(word >> (np.uint64(64) - _MANTISSA) | _ONE).view(np.float64))


@inline
def logarithm(x: float) -> float:
    """Of a normal positive number. `math.log` is a call, which no loop around it survives."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_OF_HALF) >> np.int64(_MANTISSA)
    near_1 = np.int64(bits - (exponent << np.int64(_MANTISSA))).view(np.float64)
    s, total = (near_1 - 1) / (near_1 + 1), 0.0
    for term in _SERIES:
        total = total * (s * s) + term
    return float(np.int32(exponent) * _LN_2 + s * total)


@inline
def fill_uniforms(state: rng.Stream, values: Floats) -> None:
    """On [0, 1)."""
    key = rng.bits(state)
    for place in range(len(values)):
        values[place] = _from_1_to_2(_word(key, place)) - 1


@inline
def fill_exponentials(state: rng.Stream, values: Floats, mean: float) -> None:
    key = rng.bits(state)
    for place in range(len(values)):
        values[place] = -mean * logarithm(2 - _from_1_to_2(_word(key, place)))


@inline
def fill_below(state: rng.Stream, values: Ints, count: int) -> None:
    """Uniform on 0 … count − 1, to within count / 2⁵². The count must be under 2³¹."""
    key = rng.bits(state)
    for place in range(len(values)):
        values[place] = np.int32((_from_1_to_2(_word(key, place)) - 1) * count)
