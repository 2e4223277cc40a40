"""The array types of this package, and its few shared array operations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from kb.engines import Floats

Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]
Sparse = Any  # scipy.sparse.csr_array, which has no type stubs


def dot(a: Floats, b: Floats) -> float:
    return float(np.einsum("i,i", a, b))


def sums_by(group: Ints, values: Floats, size: int) -> Floats:
    """The sum of the values in each of the groups 0 to size - 1."""
    return np.bincount(group, values, size).astype(np.float64, copy=False)


def rows_of(matrix: Sparse) -> Ints:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0], dtype=np.int32), np.diff(matrix.indptr))


def scale_rows(matrix: Sparse, factors: Floats) -> None:
    matrix.data *= np.repeat(factors, np.diff(matrix.indptr))


def drop_diagonal(matrix: Sparse) -> None:
    matrix.data[matrix.indices == rows_of(matrix)] = 0
    matrix.eliminate_zeros()
