"""Gathering from long arrays."""

import numpy as np
import pytest

from nx_csaw._graph import arrays

INDEX = np.arange(100_000, dtype=np.int32) % 7


def test_a_strided_column_is_not_copied_for_every_piece():
    takes = []

    class Counting(np.ndarray):
        def take(self, index):  # NumPy's copies all of a strided array first
            takes.append(len(index))
            return np.asarray(self).take(index)

    column = np.arange(21.0).reshape(7, 3)[:, 1]
    np.testing.assert_array_equal(arrays.gather(column.view(Counting), INDEX), column[INDEX])
    assert len(takes) <= 1


@pytest.mark.parametrize("step", [1, 2, -1])
def test_a_long_gather_gives_the_type_asked_for(step):
    column = np.arange(14, dtype=np.int32)[::step]
    expected = column[INDEX].astype(np.int64)
    np.testing.assert_array_equal(arrays.gather(column, INDEX, np.int64), expected, strict=True)
