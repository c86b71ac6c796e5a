"""Data frames and Parquet files get every reading and every check that CSV gets."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from pytest import approx

import hyperspread as hs


@pytest.fixture(params=["pandas", "polars", "lazy", "parquet"])
def read(request, tmp_path):
    def through(columns, **options):
        if request.param == "parquet":
            pl.DataFrame(columns).write_parquet(tmp_path / "t.parquet")
            return hs.read(tmp_path / "t.parquet", **options)
        kinds = {"pandas": pd.DataFrame, "polars": pl.DataFrame, "lazy": pl.LazyFrame}
        frame = kinds[request.param](columns)
        return hs.from_frame(frame, **options) if options else hs.as_hypergraph(frame)

    return through


def test_lists_in_cells(read):
    h = read({"person": [["a", "b", "c"], ["c", "d"]], "group": ["x", "y"]})
    assert hs.analyze(h).eigenvalue == approx(2.170086487)
    turned = read({"person": ["a", "b", "c", "e"], "group": [[1], [1, 2], [2], []]})
    assert (list(turned.groups()), turned.num_nodes) == ([("a", "b"), ("b", "c")], 4)
    alone = read({"members": [[1, 2, 3], [3, 4]], "weight": [2.0, 1.0]})
    assert (list(alone.groups()), alone.weights.tolist()) == ([(1, 2, 3), (3, 4)], [2, 1])


@pytest.mark.parametrize(
    ("columns", "options", "format"),
    [
        ({"student": [1, 2, 3], "P1": ["a1", "a1", None], "P2": [None, "a1", "a1"]}, {}, "roster"),
        (
            {"id": [1, 2, 3], "a": [5, 5, -1], "b": [-1, 5, 5]},
            {"groups_in": ["a", "b"], "missing": -1},
            "roster",
        ),
        ({"group": ["x", "y"], "members": ["1;2", "2;3"]}, {"split": ";"}, "roster"),
        ({"person": [1, 2, 3], "go": [True, True, False], "art": [0.0, 1.0, 1.0]}, {}, "matrix"),
        ({"source": [1, 2], "target": [2, 3], "weight": [1, 1]}, {}, "pairs"),
        ({"i": [1, 2], "j": [2, 3], "t": [20, 40]}, {}, "contacts"),
        ({"go": [1, 2], "art": [2, 3]}, {"format": "columns"}, "columns"),
    ],
)
def test_every_kind_of_table(read, columns, options, format):
    h = read(columns, **options)
    assert [[*map(str, group)] for group in h.groups()] == [["1", "2"], ["2", "3"]]
    assert h.source.format == format


@pytest.mark.parametrize(
    ("people", "message"),
    [
        (["Ida", "ida"], "letter case"),
        (["Ida", "#N/A"], "spreadsheet error"),
        ([1.0, 1.2e17], "rounded"),
    ],
)
def test_ids_are_checked(read, people, message):
    with pytest.raises(hs.InputError, match=message):
        read({"person": people, "group": ["x", "x"]})
    with pytest.raises(hs.InputError, match=message):
        read({"t": [1, 2], "i": people, "j": people[::-1]})


def test_ids_are_tidied(read):
    assert read({"person": ["Zoë ", "Zoe\u0308"], "group": ["x", "y"]}).nodes == ["Zoë"]
    with pytest.warns(hs.HyperspreadWarning, match="blank"):
        h = read({"person": [1.0, 2.0, float("nan")], "group": ["x", "x", "y"]})
    assert [type(node) for node in h.nodes] == [int, int]
    assert "blank" in h.source.guesses[0]


def test_a_number_is_a_label_before_it_is_a_place():
    frame = pd.DataFrame([["u", "a", "x"], ["v", "b", "x"]])
    assert list(hs.from_frame(frame, node_column=1, group_column=2).groups()) == [("a", "b")]
    with pytest.raises(hs.InputError, match="3 is not among"):
        hs.from_frame(frame, node_column=1, group_column=3)


def test_the_blanks_collections_and_index_of_pandas():
    people = [np.array([1, 2]), {3, 2}, [4, pd.NA, 1], pd.NA]
    frame = pd.DataFrame(
        {"person": people, "group": list("wxyz"), "size": pd.array([1, 2, 3, pd.NA])}
    )
    with pytest.warns(hs.HyperspreadWarning, match="blank"):
        assert list(hs.from_frame(frame).groups()) == [(1, 2), (2, 3), (4, 1), ()]
    lattice = pd.DataFrame({"person": [(0, 0), (0, 1)], "group": ["x", "x"]})
    assert hs.from_frame(lattice).nodes == [(0, 0), (0, 1)]
    grid = pd.crosstab(pd.Series(list("abbc"), name="student"), pd.Series(list("ggzz")))
    assert list(hs.from_frame(grid).groups()) == [("a", "b"), ("b", "c")]
