"""The sparse matrices that the compact model's rules are made of, and the limit on their size."""

from typing import Any

import numpy as np
from scipy import sparse

from ....schemas.errors import InputError
from ...engine.arrays import Ints, spread

# Neither CVXPY nor the hand-over to SCIP can be interrupted, so each must stay short.
MOST_TERMS = 300_000


def require_room(terms: int, what: str) -> None:
    if terms > MOST_TERMS:
        raise InputError(
            f"The compact model of this instance has {terms:,} {what}; the limit is "
            f"{MOST_TERMS:,}. Use the exact or the bpbc method."
        )


def members(first: Ints, last: Ints, what: str) -> tuple[Ints, Ints]:
    """For each member of the ranges `[first, last)`, its range and its value."""
    last = np.maximum(first, last)
    require_room(int((last - first).sum()), what)
    return spread(first, last)


def totals(group: Ints, groups: int, weights: Any = 1.0) -> Any:
    """Sums a vector by group. An entry of a negative group counts for none."""
    at = np.flatnonzero(group >= 0)
    values = np.broadcast_to(weights, group.shape)[at].astype(float)
    return sparse.csr_array((values, (group[at], at)), (groups, len(group)))


def picks(index: Ints, size: int) -> Any:
    """Picks entries of a vector. A negative index gives 0."""
    return totals(index, size).T


def by_key(*keys: Ints) -> Any:
    """Sums a vector over the entries that agree in every key."""
    unique, group = np.unique(np.column_stack(keys), axis=0, return_inverse=True)
    return totals(group.ravel(), len(unique))
