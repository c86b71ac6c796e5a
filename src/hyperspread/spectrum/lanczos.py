"""The largest eigenvalue of a symmetric operator, by the Lanczos iteration (Lanczos 1950).

ARPACK would find it too, but would not hand over its Krylov space, from which the certificate
comes at no further cost. Sums avoid BLAS, whose rounding depends on the number of threads.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
import scipy  # It loads `linalg` when first used.

from hyperspread._support.arrays import Floats
from hyperspread._support.jit import kernel
from hyperspread._support.progress import progress

Operator = Callable[[Floats], Floats]

MOST_STEPS = 30_000
_LONG = 2**15  # From this length on, a step costs far more than a test of convergence.
_STORED_BYTES = 2**28
_STORED_ANYWAY = 24  # Vectors: enough for a well-mixed hypergraph of any size.


def dot(x: Floats, y: Floats) -> float:
    return float(np.einsum("i,i", x, y))


def unit(x: Floats) -> Floats:
    return x / math.sqrt(dot(x, x))


class Krylov:
    """The Krylov space of `start`, grown until its top Ritz pair has a small relative residual.

    Only the top pair is wanted, so the basis needs no reorthogonalization. Basis vectors past a
    memory allowance are not kept, but computed again when they are needed.

    `image` is `operator(unit(start))`, if the caller has it already. It is used up.
    """

    def __init__(
        self, operator: Operator, start: Floats, tolerance: float, image: Floats | None = None
    ) -> None:
        self._operator = operator
        self._diagonal: list[float] = []
        self._coupling: list[float] = []
        self._stored = [unit(start)]
        room = max(_STORED_ANYWAY, _STORED_BYTES // start.nbytes)
        check_at = 1
        scale = 0.0
        with progress("Finding the eigenvalue") as advance:
            for alpha, beta, vector in self._continue(image):
                self._diagonal.append(alpha)
                self._coupling.append(beta)
                steps = len(self._diagonal)
                scale = max(scale, abs(alpha), beta)
                if steps >= check_at or beta <= tolerance * scale:
                    self.value, self._ritz = self._top_ritz_pair()
                    if beta * abs(self._ritz[-1]) <= tolerance * scale or steps >= MOST_STEPS:
                        break
                    check_at = steps + (1 if len(start) >= _LONG else 2) + steps // 32
                if len(self._stored) < room:
                    self._stored.append(vector)
                advance(steps)

    def eigenvector(self) -> Floats:
        """The top Ritz vector: of unit length, with a positive sum."""
        vector = unit(self._combine(self._ritz))
        return vector if vector.sum() >= 0 else -vector

    def solve_shifted(self, shift: float) -> Floats:
        """x with (shift·I − A) x ≈ start: what conjugate gradients reach in as many steps."""
        diagonal = shift - np.array(self._diagonal)
        first = np.zeros(len(diagonal))
        first[0] = 1.0
        if len(diagonal) == 1:
            return self._combine(first)
        return self._combine(
            scipy.linalg.lapack.dptsv(diagonal, -np.array(self._coupling[:-1]), first)[2]
        )

    def _continue(self, image: Floats | None = None) -> Iterator[tuple[float, float, Floats]]:
        """Steps of the three-term recurrence, from the last stored vector on."""
        count = len(self._stored)
        current = self._stored[-1]
        previous = self._stored[-2] if count > 1 else current
        beta = self._coupling[count - 2] if count > 1 else 0.0
        following = self._operator(current) if image is None else image
        while True:
            _add_multiple(following, -beta, previous)
            alpha = dot(following, current)
            _add_multiple(following, -alpha, current)
            beta = math.sqrt(dot(following, following))
            following /= beta or 1.0
            yield alpha, beta, following
            previous = current
            current = following
            following = self._operator(following)

    def _top_ritz_pair(self) -> tuple[float, Floats]:
        steps = len(self._diagonal)
        diagonal = np.array(self._diagonal)
        coupling = np.array(self._coupling[:-1])
        if steps == 1:
            return float(diagonal[0]), np.ones(1)
        _, values, block, split, _ = scipy.linalg.lapack.dstebz(
            diagonal, coupling, 2, 0, 0, steps, steps, 0, "B"
        )
        vectors, _ = scipy.linalg.lapack.dstein(diagonal, coupling, values[:1], block, split)
        return float(values[0]), vectors[:, 0]

    def _combine(self, coefficients: Floats) -> Floats:
        total = np.zeros(len(self._stored[0]))
        forgotten = self._continue()
        with progress("Finding the eigenvector", len(coefficients)) as advance:
            for step, coefficient in enumerate(coefficients):
                vector = self._stored[step] if step < len(self._stored) else next(forgotten)[2]
                _add_multiple(total, coefficient, vector)
                advance(step)
        return total


def track(operator: Operator, near: Floats, tolerance: float = 1e-7) -> tuple[float, Floats]:
    """The Perron value and vector of an operator whose vector was lately `near`. Uncertified."""
    # A little of everything, in case the top has moved to another part of the hypergraph.
    space = Krylov(operator, unit(near) + 0.05 / math.sqrt(len(near)), tolerance)
    return space.value, np.abs(space.eigenvector())


@kernel
def _add_multiple(total: Floats, factor: float, x: Floats) -> None:
    """The "axpy" of BLAS: `total += factor * x`, without the array in between."""
    for place in range(len(total)):
        total[place] += factor * x[place]
