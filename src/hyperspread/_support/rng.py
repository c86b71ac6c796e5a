"""Random numbers for kernels: NumPy's SFC64 generator, on a state that the caller owns."""

import math
import secrets

import numpy as np
from numpy.typing import NDArray

from hyperspread._support import checks
from hyperspread._support.arrays import Floats
from hyperspread._support.jit import inline

Stream = NDArray[np.uint64]
Seed = int | np.random.Generator | None

_MOST_SUMMED = 8


def resolve_seed(seed: Seed) -> int:
    """The given seed; or one to record, drawn afresh or from the given generator."""
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(2**32))
    return secrets.randbits(32) if seed is None else checks.integer("seed", seed, least=0)


def derive_seed(seed: int, *path: int) -> int:
    """An independent seed for each part of a larger work."""
    return int(np.random.SeedSequence(seed, spawn_key=path).generate_state(1, np.uint64)[0] >> 1)


def stream(seed: int, *path: int) -> Stream:
    """The state of an independent stream for each seed and path."""
    generator = np.random.SFC64(np.random.SeedSequence(seed, spawn_key=path))
    return np.array(generator.state["state"]["state"], dtype=np.uint64)


@inline
def step(a: np.uint64, b: np.uint64, c: np.uint64, counter: np.uint64) -> tuple[np.uint64, ...]:
    turned = (c << np.uint64(24)) | (c >> np.uint64(40))
    return (
        b ^ (b >> np.uint64(11)),
        c + (c << np.uint64(3)),
        turned + a + b + counter,
        counter + np.uint64(1),
    )


@inline
def bits(state: Stream) -> np.uint64:
    a, b, c, counter = state[0], state[1], state[2], state[3]
    state[0], state[1], state[2], state[3] = step(a, b, c, counter)
    result: np.uint64 = a + b + counter
    return result


@inline
def branch(parent: Stream, index: int, state: Stream) -> None:
    """Set `state` to the start of the parent's substream number `index`."""
    a, b, c, counter = parent[0], parent[1], parent[2], parent[3]
    a ^= np.uint64(index) * np.uint64(0x9E3779B97F4A7C15)
    for _ in range(20):  # Mix until neighbouring indices have nothing in common.
        a, b, c, counter = step(a, b, c, counter)
    state[0], state[1], state[2], state[3] = a, b, c, counter


@inline
def uniform(state: Stream) -> float:
    """Uniform on [0, 1)."""
    return float(np.int64(bits(state) >> np.uint64(11))) * 2.0**-53


@inline
def below(state: Stream, count: int) -> int:
    """Uniform on 0 … count − 1, to within count / 2⁵³."""
    return int(uniform(state) * count)


@inline
def split(share: float, count: int) -> tuple[int, float]:
    """From one uniform number: one of 0 … count − 1, and what is left, which is uniform again.

    That has the log₂(count) leading bits fewer, so two choices can be made but not many.
    """
    scaled = share * count
    chosen = int(scaled)
    return chosen, scaled - chosen


def _ziggurat_widths() -> Floats:
    """Widths of 256 layers of equal area under exp(−x) (Marsaglia & Tsang 2000)."""
    tail = 7.69711747013104972
    area = (tail + 1) * math.exp(-tail)
    widths = [tail + 1, tail]
    while len(widths) < 256:
        widths.append(-math.log(math.exp(-widths[-1]) + area / widths[-1]))
    return np.array([*widths, 0.0])


_WIDTHS = _ziggurat_widths()
_STEPS = _WIDTHS * 2.0**-53
_HEIGHTS = np.exp(-_WIDTHS)


@inline
def exponential(state: Stream) -> float:
    """Exponential with mean 1."""
    return exponential_from(bits(state), state)


@inline
def exponential_from(word: np.uint64, state: Stream) -> float:
    """For 98% of draws this random word is enough, and they need no logarithm."""
    layer, x = _in_layer(word)
    return x if x < _WIDTHS[layer + 1] else _exponential_at_edge(word, state)


@inline
def _in_layer(word: np.uint64) -> tuple[int, float]:
    layer = np.int64(word & np.uint64(255))
    return int(layer), float(np.int64(word >> np.uint64(11))) * _STEPS[layer]


@inline
def _exponential_at_edge(word: np.uint64, state: Stream) -> float:
    shift = 0.0
    while True:
        layer, x = _in_layer(word)
        if x < _WIDTHS[layer + 1]:
            return shift + x
        if layer == 0:
            shift += _WIDTHS[1]  # The tail is the same distribution, moved right.
        else:
            low, high = _HEIGHTS[layer], _HEIGHTS[layer + 1]
            if low + uniform(state) * (high - low) < math.exp(-x):
                return shift + x
        word = bits(state)


@inline
def normal(state: Stream) -> float:
    """Standard normal, by rejection from the exponential."""
    while True:
        x = exponential(state)
        if 2 * exponential(state) > (x - 1) * (x - 1):
            return math.copysign(x, float(np.int64(bits(state))))


@inline
def gamma(state: Stream, shape: float) -> float:
    """Gamma with scale 1 (Marsaglia & Tsang 2000). A small whole shape is summed instead."""
    if shape <= _MOST_SUMMED and shape == int(shape):
        total = 0.0
        for _ in range(int(shape)):
            total += exponential(state)
        return total
    shrink = math.exp(-exponential(state) / shape) if shape < 1 else 1.0
    d = shape + (shape < 1) - 1 / 3
    c = 1 / math.sqrt(9 * d)
    while True:
        x, u = normal(state), uniform(state)
        v = (1 + c * x) ** 3
        if v > 0 and (u < 1 - 0.0331 * x**4 or math.log(u) < x * x / 2 + d * (1 - v + math.log(v))):
            return shrink * d * v
