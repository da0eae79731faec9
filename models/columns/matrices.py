"""The sparse matrices from which rules are made."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .arrays import Ints


class Coefficients:
    """The entries of a sparse matrix, gathered in arrays."""

    def __init__(self) -> None:
        self._parts: list[tuple[int, ArrayLike, ArrayLike, ArrayLike]] = []

    def add(self, row: ArrayLike, column: ArrayLike, value: ArrayLike = 1) -> None:
        """Add entries. Each argument is an array with a number for each, or one number for all."""
        self._parts.append((np.broadcast(row, column, value).size, row, column, value))

    def matrix(self, rows: int, columns: int) -> sparse.csr_array:
        count, first = sum(part[0] for part in self._parts), 0
        places, values = np.empty((2, count), np.int64), np.empty(count)
        for size, row, column, value in self._parts:
            own, first = slice(first, first + size), first + size
            places[0, own], places[1, own], values[own] = row, column, value
        return sparse.csr_array((values, tuple(places)), shape=(rows, columns))


def membership(owner: Ints, owners: int, weights: ArrayLike = 1) -> Any:
    """Return the matrix that sums a vector by owner. An owner of -1 is nobody."""
    owned = np.flatnonzero(owner >= 0)
    values = np.broadcast_to(weights, owner.shape)[owned].astype(float)
    return sparse.csr_array((values, (owner[owned], owned)), (owners, len(owner)))


def picks(index: Ints, size: int) -> Any:
    """Return the matrix that picks these entries of a vector. An index of -1 gives 0."""
    return sparse.csr_array(membership(index, size).T)


def grouped(*keys: Ints) -> tuple[Ints, Ints]:
    """Return the distinct combinations of keys, one to a column, and which each item has."""
    distinct, group = np.unique(np.stack(keys), axis=1, return_inverse=True)
    return distinct, group.ravel()


def sums(*keys: Ints) -> tuple[Ints, Any]:
    """Return the distinct combinations of keys, and a matrix that adds up the items of each."""
    distinct, group = grouped(*keys)
    return distinct, membership(group, distinct.shape[1])
