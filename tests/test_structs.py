import copy
import pickle

import numba
import numpy as np
import pytest

from ssdp.arrays import Floats, Ints
from ssdp.structs import Struct


class Inner(Struct):
    picks: Ints
    scale: float


class Outer(Struct):
    table: Floats
    inner: Inner
    row: int
    negate: bool


@numba.njit
def scale_picks(outer):
    for column in outer.inner.picks:
        outer.table[outer.row, column] *= -outer.inner.scale if outer.negate else outer.inner.scale


def outer_of(table):
    return Outer(table, Inner(np.array([0, 2]), 0.5), row=1, negate=True)


def test_a_kernel_reads_every_kind_of_field_and_writes_in_place():
    outer = outer_of(np.arange(6.0).reshape(2, 3))
    scale_picks(outer)
    assert outer.table.tolist() == [[0, 1, 2], [-1.5, 4, -2.5]]


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))])
def test_a_copy_never_writes_to_the_originals_arrays(clone):
    outer = outer_of(np.ones((2, 3)))
    scale_picks(outer)
    scale_picks(other := clone(outer))
    assert (outer.table[1, 0], other.table[1, 0]) == (-0.5, 0.25)


def test_an_array_that_is_not_in_c_order_is_refused():
    with pytest.raises(TypeError, match=r"Outer\.table must be in C order"):
        scale_picks(outer_of(np.ones((3, 2)).T))
