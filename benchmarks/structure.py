"""The eigenvalue, ρ, swaps and the configuration model, against XGI and SciPy."""

import contextlib
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import xgi
from common import configuration, dataset, interleave, require, seconds, table
from scipy.sparse import csr_array
from scipy.sparse.linalg import eigsh

import hyperspread as hs


def explicit_eigenvalue(h: hs.Hypergraph) -> float:
    incidence = csr_array((np.ones(len(h.members)), h.members, h.offsets.astype(np.int32)))
    matrix = (incidence.T @ incidence).tocsr()
    matrix.setdiag(0)
    return float(eigsh(matrix, k=1, which="LA")[0][0])


def versus(ours: Callable[[], object], theirs: Callable[[], object], repeats: int = 5) -> list[str]:
    ours()
    return interleave(lambda: seconds(ours), lambda: seconds(theirs), repeats)


def spectrum_rows() -> Iterator[list[str]]:
    h = configuration(100_000)
    peer, ours = hs.to_xgi(h), hs.expansion_eigenvalue(h)
    centrality = np.abs(list(xgi.clique_eigenvector_centrality(peer).values()))
    require(np.allclose(centrality / np.linalg.norm(centrality), ours.vector, atol=1e-5), "vector")
    require(np.isclose(explicit_eigenvalue(h), ours.value, rtol=1e-10), "eigenvalue")
    require(np.isclose(xgi.dynamical_assortativity(peer), hs.dynamical_assortativity(h)), "ρ")
    for task, name, mine, theirs in (
        ("λ, certified", "`xgi.clique_eigenvector_centrality`", hs.expansion_eigenvalue,
         lambda: xgi.clique_eigenvector_centrality(peer)),
        ("λ, certified", "SciPy's `eigsh`, with building W", hs.expansion_eigenvalue,
         lambda: explicit_eigenvalue(h)),
        ("ρ", "`xgi.dynamical_assortativity`", hs.dynamical_assortativity,
         lambda: xgi.dynamical_assortativity(peer)),
    ):  # fmt: skip
        yield [task, name, *versus(lambda mine=mine: mine(h), theirs)]


def swap_row() -> list[str]:
    """Ours is a whole call of the paper's procedure, so it also tracks ρ and ends with λ."""
    h = dataset("tags-ask-ubuntu", 3)
    peer, random = hs.to_xgi(h), np.random.default_rng(1)
    edges, count = list(peer.edges), 2 * 10**7

    def ours() -> float:
        limits = {"max_proposals": count, "max_swaps": count, "tolerance": 1e-300}
        return seconds(lambda: hs.rewire_to_assortativity(h, 0.2, method="paper", **limits)) / count

    def theirs() -> float:
        taken = 0.0
        for draws in random.integers((len(edges), len(edges), 3, 3), size=(5000, 4)):
            e, f = edges[draws[0]], edges[draws[1]]
            a, b = list(peer.edges.members(e))[draws[2]], list(peer.edges.members(f))[draws[3]]
            taken += seconds(lambda proposal=(a, b, e, f): propose(*proposal))
        return taken / 5000

    def propose(*proposal: object) -> None:
        with contextlib.suppress(xgi.exception.XGIException, xgi.exception.IDNotFound):
            peer.double_edge_swap(*proposal)

    ours()
    timings = interleave(ours, theirs)
    require(list(peer.degree().values()) == h.degrees.tolist(), "degrees after swaps")
    return ["a proposed swap, on tags-ask-ubuntu", "XGI's `double_edge_swap`", *timings]


def generator_row(nodes: int) -> list[str]:
    degrees = hs.power_law_degrees(nodes, size=3, seed=1)
    made = []

    def theirs() -> None:
        with warnings.catch_warnings(action="ignore"):
            made.append(
                xgi.uniform_hypergraph_configuration_model(dict(enumerate(degrees.tolist())), 3)
            )

    timings = versus(lambda: hs.configuration_model(degrees, size=3), theirs, 1)
    # XGI drops the groups in which a node would be twice.
    require(made[0].num_edges > 0.99 * degrees.sum() / 3, "number of groups")
    return [f"configuration model, N = {nodes:,}", "XGI's", *timings]


def run(_folder: Path) -> None:
    def rows() -> Iterator[list[str]]:
        yield from spectrum_rows()
        yield swap_row()
        yield generator_row(100_000)

    table("Structure", ["task", "peer", "ours", "theirs", "ratio"], rows())
