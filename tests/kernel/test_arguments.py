"""Bad arguments raise; they never reach memory that is not theirs."""

import numpy as np
import pytest
from kernel.graphs import kernel_graph

from budgetmatch._base import _kernel

EDGE = (0, 1, 1, 0)


@pytest.mark.parametrize("end", [-1, 2, 2**32])
def test_ends_must_be_vertices(end):
    with pytest.raises(ValueError, match="out of range"):
        kernel_graph(2, [(0, end, 1, 0)])


@pytest.mark.parametrize("short", range(4))
def test_columns_must_be_equally_long(short):
    columns = [np.zeros(1 if i == short else 2, np.int64) for i in range(4)]
    with pytest.raises(ValueError, match="lengths differ"):
        _kernel.Graph(2, *columns)


def test_scale_must_not_be_negative():
    with pytest.raises(ValueError, match="scale"):
        kernel_graph(2, [EDGE]).heaviest_matching(-1)


def test_a_cover_must_name_every_vertex():
    with pytest.raises(ValueError, match="lengths differ"):
        _kernel.Graph(2, *np.zeros((4, 1), np.int64), covered=np.ones(3, bool))


def test_a_start_must_have_the_same_vertices():
    start = kernel_graph(2, [EDGE]).heaviest_matching()
    with pytest.raises(ValueError, match="other vertices"):
        kernel_graph(3, [EDGE]).heaviest_matching(start=start)


@pytest.mark.parametrize("edge", [-1, 1])
def test_a_difference_must_name_edges(edge):
    with pytest.raises(ValueError, match="out of range"):
        _kernel.alternating_walks(2, *np.array([[0], [1], [0], [edge]], np.int64))


def test_strided_columns_are_read_correctly():
    table = np.array([(0, 1, 2, 0), (1, 2, 5, 0), (2, 3, 2, 0)], np.int64)
    assert _kernel.Graph(4, *table.T).heaviest_matching().edges().tolist() == [1]
