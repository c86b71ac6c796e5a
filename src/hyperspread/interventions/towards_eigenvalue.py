"""Rewiring to a given λ in few moves. This project's extension."""

from dataclasses import replace

from hyperspread._support import checks, rng
from hyperspread.constraints import gather_constraints
from hyperspread.interventions.solving import RegroupingProblem
from hyperspread.io.objects import HypergraphLike, as_hypergraph
from hyperspread.proposals.changes import apply_changes
from hyperspread.rates import group_rates
from hyperspread.rewiring.result import Rewiring, measure
from hyperspread.rewiring.towards_floor import minimize_eigenvalue
from hyperspread.spectrum.eigenvalue import expansion_eigenvalue


def rewire_to_eigenvalue(
    h: HypergraphLike, eigenvalue: float, *, pools: str | None = None, seed: rng.Seed = None
) -> Rewiring:
    """Swap members until λ is `eigenvalue` or less, in as few moves as found.

    If that cannot be done, the result has the lowest λ found, and `reached` is False.

    >>> rewire_to_eigenvalue([[0, 1], [0, 1], [2, 3], [4, 5]], 1.7, seed=1).moves
    2
    """
    h, seed = as_hypergraph(h), rng.resolve_seed(seed)
    target = checks.number("eigenvalue", eigenvalue, least=0)
    problem = RegroupingProblem(h, group_rates(h), gather_constraints(h, pools), seed)
    now = expansion_eigenvalue(h)
    if now.value <= target * (1 + 1e-12):  # A target of λ itself needs no moves.
        return replace(measure(h, 0, seed), eigenvalue_floor=problem.floor, moves_lower_bound=0)
    if problem.floor > target or not problem.can_change:
        return replace(minimize_eigenvalue(h, pools=pools, seed=seed), reached=False)
    solution = problem.solve(target)
    result = measure(
        apply_changes(h, [solution.changes], 1.0).hypergraph, len(solution.changes.items), seed
    )
    return replace(
        result,
        reached=result.eigenvalue_upper <= target,
        eigenvalue_floor=problem.floor,
        moves_lower_bound=int(solution.lower_bound or 0),
    )
