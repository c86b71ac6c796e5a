"""Kernels index as NumPy does, but for negative indices that are worked out."""

import numba
import numpy as np
import pytest

from hyperspread._support.jit.pipelines import KernelCompiler

checked = numba.njit(pipeline_class=KernelCompiler, boundscheck=True, _nrt=False)


@checked
def picked(table, row, column):
    table[row, column] += 100
    return table[row, column], table[row][-1], table[-1, 0], table[row, column - 2 :][0]


def test_literal_indices_and_slices_still_count_from_the_end():
    table = np.arange(12).reshape(3, 4)
    assert picked(table.copy(), 1, 1) == picked.py_func(table.copy(), 1, 1) == (105, 7, 8, 7)


def test_a_bounds_check_finds_an_index_that_went_negative():
    with pytest.raises(IndexError):
        picked(np.zeros((3, 4), dtype=int), -1, 1)
