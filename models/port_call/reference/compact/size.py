"""The limit on the size of the compact model."""

import numpy as np

from .....schemas.errors import InputError
from ....columns.arrays import Ints, spread

# Neither CVXPY nor the hand-over to SCIP can be interrupted, so each must stay short.
MOST_TERMS = 300_000


def require_room(terms: int, what: str) -> None:
    if terms > MOST_TERMS:
        raise InputError(
            f"The compact model of this instance has {terms:,} {what}; the limit is "
            f"{MOST_TERMS:,}. Use the exact or the bpbc method."
        )


def members(first: Ints, last: Ints, what: str) -> tuple[Ints, Ints]:
    """Return the range and the value of each member of the ranges `[first, last)`."""
    last = np.maximum(first, last)
    require_room(int((last - first).sum()), what)
    return spread(first, last)
