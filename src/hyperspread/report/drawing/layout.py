"""Circles placed so that those with members in common lie near each other.

Places are complex numbers. Pairs attract by their overlap and all repel, as in t-SNE (van der
Maaten & Hinton 2008); then circles that cover each other are pushed apart.
"""

import math

import numpy as np
from numpy.typing import NDArray

from hyperspread._support.arrays import Floats
from hyperspread._support.jit import kernel

Places = NDArray[np.complex128]
Singles = NDArray[np.float32]

WIDTH, HEIGHT = 600, 500
_FILLED = 0.26  # The share of the box that circles cover.
_SMALLEST_RADIUS, _LARGEST_RADIUS = 2.5, 44.0
_GAP = 2.0
_STEPS = 160  # Of gradient descent.
_MOMENTUM = 0.8
_EARLY_STEPS = 50  # These pull harder, which is t-SNE's early exaggeration.
_EARLY_PULL = 4.0
_GRAVITY = 0.002  # Keeps parts that share nobody from drifting off.
_PUSHES = 150


def radii_for(sizes: Floats) -> Floats:
    """Areas in proportion to the sizes, but for the very small."""
    roots = np.sqrt(sizes)
    scale = np.sqrt(_FILLED * WIDTH * HEIGHT / np.pi / sizes.sum())
    radii: Floats = min(scale, _LARGEST_RADIUS / roots.max()) * roots
    return np.maximum(radii, _SMALLEST_RADIUS)


def arrange(overlaps: Floats, radii: Floats, room: float = 0.0) -> Places:
    """Centres within the box, with this much more `room` around each circle."""
    places = _embedded(overlaps)
    places *= np.exp(-0.5j * np.angle((places**2).sum()))  # The long way across.
    margin = radii.max() / 2 + room + _GAP
    x = _stretched(places.real, margin, WIDTH)
    y = _stretched(places.imag, margin, HEIGHT)
    with_room = radii + room + _GAP / 2
    for _ in range(_PUSHES):
        if _push_apart(x, y, with_room) < _GAP / 4:
            break
    return x + 1j * y


def _embedded(overlaps: Floats) -> Places:
    count = len(overlaps)
    random = np.random.default_rng(0)
    pulls = overlaps / np.maximum(overlaps.sum(axis=1, keepdims=True), 1e-12)
    pulls = np.ascontiguousarray((pulls + pulls.T) / 2, dtype=np.float32)
    places = random.normal(0, 0.01, (2, count)).astype(np.float32)
    speeds = np.zeros_like(places)
    for step in range(_STEPS):
        sums = np.zeros((5, count), dtype=np.float32)
        _add_forces(places, pulls, sums)
        drawn, repelled, nearness = np.split(sums, [2, 4])
        pull = _EARLY_PULL if step < _EARLY_STEPS else 1.0
        push = repelled * (count / nearness.sum()) - pull * drawn - _GRAVITY * places
        speeds = _MOMENTUM * speeds + push / pull
        places += speeds
    centred = places - places.mean(axis=1, keepdims=True)
    return np.asarray(centred[0] + 1j * centred[1], dtype=np.complex128)


@kernel
def _add_forces(places: Singles, pulls: Singles, sums: Singles) -> None:
    """For each circle: the pull of the others in x and y, their push, and their nearness."""
    one = np.float32(1)
    xs = places[0]
    ys = places[1]
    pull_x, pull_y, push_x, push_y, nearness = sums[0], sums[1], sums[2], sums[3], sums[4]
    for other in range(len(xs)):
        x = xs[other]
        y = ys[other]
        strengths = pulls[other]
        for own in range(len(xs)):
            across = xs[own] - x
            down = ys[own] - y
            near = one / (one + across * across + down * down)
            pull_x[own] += strengths[own] * near * across
            pull_y[own] += strengths[own] * near * down
            push_x[own] += near * near * across
            push_y[own] += near * near * down
            nearness[own] += near


def _stretched(values: Floats, margin: float, end: float) -> Floats:
    if not np.ptp(values):
        return np.full(len(values), end / 2)
    return np.interp(values, (values.min(), values.max()), (margin, end - margin))


@kernel
def _push_apart(xs: Floats, ys: Floats, radii: Floats) -> float:
    """One round of pushes, which leaves all within the box. Returns the most that was covered."""
    most = 0.0
    for own in range(len(xs)):
        for other in range(own + 1, len(xs)):
            across = xs[own] - xs[other] + 1e-6  # Never quite equal.
            down = ys[own] - ys[other] + 1e-6 * (own % 3 - 1)
            reach = radii[own] + radii[other]
            if across * across + down * down < reach * reach:
                distance = math.sqrt(across * across + down * down)
                most = max(most, reach - distance)
                push = reach / distance - 1
                # The smaller circle gives way.
                share = radii[other] ** 2 / (radii[own] ** 2 + radii[other] ** 2)
                xs[own] += share * push * across
                ys[own] += share * push * down
                xs[other] -= (1 - share) * push * across
                ys[other] -= (1 - share) * push * down
        xs[own] = min(max(xs[own], radii[own]), WIDTH - radii[own])
        ys[own] = min(max(ys[own], radii[own]), HEIGHT - radii[own])
    return most
