"""Array types, and the index arithmetic that the column solver uses."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]


def spread(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """List the members of the ranges `[first, last)`: which range each is from, and its value."""
    sizes = last - first
    owner = np.repeat(np.arange(len(sizes)), sizes)
    return owner, np.arange(len(owner)) + np.repeat(first - (np.cumsum(sizes) - sizes), sizes)


def ints(parts: Iterable[ArrayLike]) -> Ints:
    return np.concatenate([np.empty(0, np.int64), *parts]).astype(np.int64, copy=False)


def floats(parts: Iterable[ArrayLike]) -> Floats:
    return np.concatenate([np.empty(0), *parts])


def onward(per_row: np.ndarray) -> Floats:
    """Return the sum from each row to the last."""
    return np.cumsum(per_row[::-1], dtype=float)[::-1]
