import subprocess
import sys

import hypergraphx
import hypernetx
import networkx as nx
import numpy as np
import pytest
import xgi
from pytest import approx
from scipy import sparse
from truth import memberships

import hyperspread as hs

H = hs.Hypergraph(
    {"a": [1, 2, 3], "b": [3, 4]},
    weights=[2.5, 1],
    node_attrs={1: {"name": "Ann"}},
    edge_attrs={"a": {"slot": "mon"}},
)


def peers():
    with_xgi = xgi.Hypergraph()
    with_xgi.add_edge([1, 2, 3], weight=2.5)
    with_xgi.add_edge([3, 4])
    two_mode = nx.Graph(sorted(memberships(H)))
    nx.set_node_attributes(two_mode, {n: int(n in H.edges) for n in two_mode}, "bipartite")
    two_mode.nodes["a"]["weight"] = 2.5
    graph = nx.complete_graph([1, 2, 3])
    nx.set_edge_attributes(graph, 2.5, "weight")
    graph.add_edge(3, 4)
    return [
        with_xgi,
        hypernetx.Hypergraph({"a": [1, 2, 3], "b": [3, 4]}, edge_properties={"a": {"weight": 2.5}}),
        hypergraphx.Hypergraph([(1, 2, 3), (3, 4)], weighted=True, weights=[2.5, 1]),
        hs.as_hypergraph(two_mode, group_side=1),
        graph,
    ]


@pytest.mark.parametrize("peer", peers(), ids=lambda peer: type(peer).__module__)
def test_functions_take_other_libraries_objects(peer, tmp_path):
    expected = hs.expansion_eigenvalue(H).value
    assert hs.analyze(peer).eigenvalue == approx(expected)
    assert hs.simulate(peer, beta=0, runs=1).nodes == [1, 2, 3, 4]
    assert hs.extinguish(peer, beta=1, by="immunize", runs=0).verdict == "extinguished"
    assert hs.shuffle(peer).hypergraph.num_nodes == hs.select(peer).num_nodes == 4
    hs.write(peer, tmp_path / "h.json")
    assert hs.expansion_eigenvalue(hs.read(tmp_path / "h.json")).value == approx(expected)


@pytest.mark.parametrize("convert", [hs.to_xgi, hs.to_hypernetx])
def test_there_and_back(convert):
    assert hs.as_hypergraph(convert(H)) == H


def test_xgi_keeps_the_unattached():
    h = hs.Hypergraph({5: [], 0: [1, 2]}, nodes=[9], metadata={"name": "x"})
    assert hs.as_hypergraph(hs.to_xgi(h)) == h


def test_files_that_the_peers_write(tmp_path):
    from hypergraphx.readwrite import save_hypergraph

    save_hypergraph(peers()[2], str(tmp_path / "a.json"))
    xgi.write_hif(peers()[0], tmp_path / "b.json")
    for name in ("a.json", "b.json"):
        assert hs.read(tmp_path / name).weights.tolist() == [2.5, 1]


@pytest.mark.parametrize(
    "directed",
    [
        xgi.DiHypergraph([([1], [2])]),
        nx.DiGraph([(1, 2)]),
        hypergraphx.DirectedHypergraph([((1,), (2,))]),
    ],
)
def test_directed_objects_are_refused(directed):
    with pytest.raises(hs.InputError, match="directed"):
        hs.analyze(directed)


def test_incidence_matrices_need_their_orientation():
    matrix = sparse.csr_array(np.array([[1, 1, 1, 0], [0, 0, 1, 1]]))
    h = hs.from_incidence(matrix.T, rows="nodes", nodes=[1, 2, 3, 4], edges="ab", weights=[2.5, 1])
    assert (memberships(h), h.weights[0]) == (memberships(H), 2.5)
    for unclear in (matrix, matrix.toarray()):
        with pytest.raises(hs.InputError, match="from_incidence"):
            hs.analyze(unclear)
    with pytest.raises(hs.InputError, match="only 0 and 1"):
        hs.from_incidence(2 * matrix, rows="edges")


def test_no_peer_and_no_network_is_needed(tmp_path):
    program = f"""
import sys
sys.modules.update(dict.fromkeys("xgi hypernetx hypergraphx networkx pandas distributed".split()))
def refuse(event, arguments):
    assert event not in ("socket.connect", "socket.getaddrinfo"), event
sys.addaudithook(refuse)
import hyperspread as hs
hs.extinguish(hs.read("example:school"), beta=0.03, runs=2).save({str(tmp_path)!r})
"""
    subprocess.run([sys.executable, "-c", program], check=True)
    assert (tmp_path / "report.html").exists()


def test_selection():
    times = {edge: {"time": f"2024-01-0{edge + 1}"} for edge in range(4)}
    h = hs.Hypergraph(
        [[1, 2], [2, 1], [2, 3, 4], [7, 8]], weights=[1, 2, 1, 1], nodes=[0], edge_attrs=times
    )
    assert hs.select(h, merge="one").weights.tolist() == [1, 1, 1]
    assert hs.select(h, merge="weight").weights.tolist() == [3, 1, 1]
    assert hs.select(h, sizes=3).nodes == h.nodes
    assert hs.select(h, sizes=3, drop_isolated=True).nodes == [2, 3, 4]
    assert list(hs.select(h, largest_component=True).groups()) == list(h.groups())[:3]
    assert hs.select(h, start="2024-01-02", end="2024-01-04").edges == [1, 2]
    for options, message in (
        ({"sizes": 5}, "present are: 2, 3"),
        ({"start": "2025-01-01"}, "run from"),
    ):
        with pytest.raises(hs.InputError, match=message):
            hs.select(h, **options)
