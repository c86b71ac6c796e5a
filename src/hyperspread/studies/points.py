"""One point of a sweep: rewire to a ρ, measure, and simulate at a β."""

from typing import Any

import msgspec

from hyperspread._support.rng import derive_seed
from hyperspread.contagion.simulation import simulate
from hyperspread.hypergraph import Hypergraph
from hyperspread.rates import Beta, beta_text
from hyperspread.rewiring.result import Rewiring, measure
from hyperspread.rewiring.towards_assortativity import rewire_to_assortativity
from hyperspread.spectrum.assortativity import approximate
from hyperspread.spectrum.eigenvalue import expansion_eigenvalue
from hyperspread.structure import active_nodes

_CACHED_BYTES = 2**28


class Settings(msgspec.Struct, frozen=True):
    """All that decides a sweep's results, beside the hypergraph. None leaves an axis out."""

    rho: tuple[float | None, ...]
    beta: tuple[float | dict[int, float] | None, ...]
    seed: int
    method: str = "adaptive"
    gamma: float = 1.0
    rule: str = "individual"
    t_max: float = 300.0
    runs: int = 100
    initial: float = 1.0

    def __len__(self) -> int:
        return len(self.rho) * len(self.beta)


class Point(msgspec.Struct, frozen=True):
    """A row of the table."""

    rho_target: float | None
    beta: float | str | None
    reached: bool
    moves: int
    assortativity: float | None
    eigenvalue: float
    eigenvalue_first_order: float
    threshold_ratio: float | None = None
    infected_mean: float | None = None
    infected_sem: float | None = None
    prevalence: float | None = None
    prevalence_sd: float | None = None
    survived: float | None = None


class Subject:
    """A hypergraph with a sweep's settings. It keeps its rewirings, to use them at every β."""

    def __init__(self, h: Hypergraph, settings: Settings) -> None:
        self._h, self._settings = h, settings
        self._rewirings: dict[int, Rewiring] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Subject, (self._h, self._settings)

    def rewiring(self, place: int) -> Rewiring:
        if place in self._rewirings:
            return self._rewirings[place]
        rho, seed = self._settings.rho[place], derive_seed(self._settings.seed, 0, place)
        result = (
            measure(self._h, 0, seed)
            if rho is None
            else rewire_to_assortativity(self._h, rho, method=self._settings.method, seed=seed)
        )
        if len(self._rewirings) * self._h.members.nbytes < _CACHED_BYTES:
            self._rewirings[place] = result
        return result

    def point(self, number: int) -> Point:
        """Points are numbered through all ρ for one β, and then the next."""
        row, place = divmod(number, len(self._settings.rho))
        rewiring, beta = self.rewiring(place), self._settings.beta[row]
        h = rewiring.hypergraph
        return Point(
            rho_target=self._settings.rho[place],
            beta=beta_text(beta) if isinstance(beta, dict) else beta,
            reached=rewiring.reached,
            moves=rewiring.moves,
            assortativity=rewiring.assortativity,
            eigenvalue=rewiring.eigenvalue,
            eigenvalue_first_order=approximate(h).first_order,
            **({} if beta is None else self.epidemic(h, beta, number)),
        )

    def epidemic(self, h: Hypergraph, beta: Beta, number: int) -> dict[str, Any]:
        settings = self._settings
        ratio = expansion_eigenvalue(h, beta=beta).value / settings.gamma
        if not settings.runs:
            return {"threshold_ratio": ratio}
        result = simulate(
            h, beta=beta, gamma=settings.gamma, rule=settings.rule, t_max=settings.t_max,
            runs=settings.runs, initial=settings.initial, points=2, threads=1,
            seed=derive_seed(settings.seed, 1, number),
        )  # fmt: skip
        return {
            "threshold_ratio": ratio,
            "infected_mean": result.infected_mean,
            "infected_sem": result.infected_sem if settings.runs > 1 else None,
            "prevalence": result.prevalence,
            "prevalence_sd": float(result.equilibria.std() / max(active_nodes(h).sum(), 1)),
            "survived": result.survived,
        }
