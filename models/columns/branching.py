"""Variables that exist only to be branched on."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from .arrays import Ints
from .choices import Choices
from .column_variables import ColumnVariables


def splits(
    choices: Choices, variables: ColumnVariables, time_splits: int, places: bool = True
) -> Iterator[tuple[Any, Any]]:
    """Yield the rows that define a group's "at this place", "in by this step" and "out by" it.

    A branch on one of these halves the group. A branch on a column barely dents it.
    """
    for part, key_of, running in (
        *[(variables.entry, choices.entry_place, False)] * places,
        (variables.entry, choices.entry_step, True),
        (variables.exit, choices.exit_step, True),
    ):
        having = np.flatnonzero(part >= 0)
        group, keys = variables.group[having], key_of[part[having]]
        keys = _bands(group, keys, time_splits + 1) if running else keys
        pairs, pair_of = np.unique(group << 32 | keys + 1, return_inverse=True)
        owner = pairs >> 32
        follows, is_followed = np.diff(owner, prepend=-1) == 0, np.diff(owner, append=-1) == 0
        kept = np.flatnonzero(is_followed if running else is_followed | follows)
        if len(kept):
            shape = (len(pairs), len(part))
            members = sparse.csr_array((np.ones(len(keys)), (pair_of, having)), shape)
            chain: Any = sparse.eye_array(len(pairs), format="csr")
            if running:
                chain = chain - sparse.diags_array(follows[1:] * 1.0, offsets=-1, format="csr")
            yield members[kept], chain[kept][:, kept]


def _bands(group: Ints, steps: Ints, count: int) -> Ints:
    """Part each group's columns, by step, into bands of about the same size."""
    keys = group << 32 | steps + 1
    in_order = np.sort(keys)
    earlier = np.searchsorted(in_order, keys) - np.searchsorted(in_order, group << 32)
    return earlier * count // np.bincount(group)[group]
