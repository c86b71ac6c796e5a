"""The goal of `extinguish`: λ under a target. The eigenvector shows where changes help."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from hyperspread._support.arrays import Floats
from hyperspread.interventions.goals.goal import Goal
from hyperspread.interventions.measures.lever import Guide, SpectralLever
from hyperspread.spectrum.lanczos import Krylov, dot, track

_CALL_WORK = 10_000  # What Python adds to each product, in memberships visited.
_PARTS = 6  # Recent eigenvectors that are kept, so that undoing spares the parts just mended.
_CLOSELY, _LOOSELY = 1e-5, 3e-3  # Residuals; the error of λ is about their square.
_COLD = 1e-11  # The residual for confirming: that of the certificate.
FOR_CERTIFICATE = 1e-6  # Room under the target, for the certificate's own slack.
_BACKDROP = 0.02  # Parts within this share of λ are spared when changes are undone.


class EigenvalueGoal(Goal):
    lever: SpectralLever
    vector: Floats
    work_to_improve = 1.2e9  # A few seconds, which a user will wait for.
    resolution = 0.0  # There is no noise.
    most_idle_steps = 12  # Enough for the boost to peak, and for several broad steps.
    most_overshoots = 4  # Each halves the batch, and local search undoes the rest.

    def __init__(
        self, lever: SpectralLever, target: float, advance: Callable[[float], None]
    ) -> None:
        self.lever, self.target, self.work = lever, target * (1 - FOR_CERTIFICATE), 0.0
        self._advance, self.work_a_product = advance, lever.num_memberships + _CALL_WORK
        self._products = 0
        self._recent: deque[Floats] = deque(maxlen=_PARTS)
        self._backdrop: list[Floats] = []
        self.forget()

    def refresh(self, accuracy: float = 0.0) -> None:
        self.remember()
        tolerance = min(accuracy / (self.value or 1), _LOOSELY)
        if tolerance > _CLOSELY:
            self.value, self.vector = track(self._multiply, self.vector, tolerance)
        if tolerance <= _CLOSELY or self.reached:
            self.value, self.vector = track(self._multiply, self.vector, _CLOSELY)

    def aim(self, breadth: float = 0.0) -> Guide:
        vector = self._blurred(breadth) if breadth else self.vector
        return Guide(vector[:, None], target=self.target)

    def recall(self) -> Guide:
        vectors = np.stack([self.vector, *self._backdrop, *self._recent], axis=1)
        vectors /= math.sqrt(vectors.shape[1] + (_PARTS - 1) * len(self._backdrop))
        return Guide(vectors)

    def confirm(self) -> bool:
        """From a cold start, in case the tracking lost sight of a part."""
        space = Krylov(self._multiply, np.ones(self.lever.num_nodes), _COLD)
        if space.value <= self.target * (1 + FOR_CERTIFICATE / 2):
            return True
        self.value, self.vector = space.value, np.abs(space.eigenvector())
        return False

    def save(self) -> tuple[float, Floats]:
        return self.value, self.vector

    def restore(self, saved: tuple[float, Floats]) -> None:
        self.value, self.vector = saved

    def remember(self) -> None:
        self._recent.append(self.vector)

    def forget(self) -> None:
        """Measure from a cold start."""
        self._recent.clear()
        self.value, self.vector = track(self._multiply, np.ones(self.lever.num_nodes))

    def settle(self) -> None:
        if self.value:
            self._spare(self._blurred(_BACKDROP * self.value))

    def polish(self, random: np.random.Generator) -> bool:
        return self.lever.polish(self.vector, self.value, random)

    def force(self, random: np.random.Generator) -> None:
        self.lever.force(self.target, random)
        self.refresh()

    def adopt(self, x: Floats) -> None:
        """Take a unit vector for the eigenvector, and spare its parts from now on."""
        self.vector = x
        self._spare(x)

    def excess_at(self, x: Floats) -> float:
        return dot(x, self._multiply(x)) - self.target

    def _spare(self, x: Floats) -> None:
        """Let `recall` count it as much as all the recent vectors together."""
        self._backdrop = [math.sqrt(_PARTS) * x]

    def _multiply(self, x: Floats) -> Floats:
        self._products += 1
        self.work = self._products * self.work_a_product + self.lever.work
        self._advance(self.work)
        return self.lever.multiply(x)

    def _blurred(self, width: float) -> Floats:
        """A blend of the eigenvectors whose eigenvalues are within about `width` of λ."""
        ones = np.ones(self.lever.num_nodes)
        return np.abs(Krylov(self._multiply, ones, width / self.value / 2).eigenvector())
