"""The rows that keep each resource within its capacity, only at steps where it could be broken."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..columns.arrays import Ints, ints, spread
from ..columns.matrices import Coefficients
from .columns import Columns, Use


@dataclass(frozen=True)
class Capacity:
    """A holder whose reservations overlap counts once, through a variable for each step."""

    limit: Ints
    load: sparse.csr_array
    """These are the rows' coefficients on the columns."""
    counted: sparse.csr_array
    """These are the rows' coefficients on the variables that count a holder once."""
    layers: sparse.csr_array
    """Each of these rows is a sum of columns, which the count in `covered_by` must cover."""
    covered_by: sparse.csr_array
    steps: dict[int, Ints]
    """Each resource has a row at these steps, and the rows are in this order."""


def capacity_rows(columns: Columns, most_coefficients: float) -> Capacity | None:
    """Make the rows, or return None if they would be too large."""
    holders = defaultdict(list)
    for (resource, _), layers in columns.uses.items():
        if held := [use for uses in layers.values() if len((use := _joined(uses)).columns)]:
            holders[resource].append(held)
    limit, contested = [], {}
    load, counted, layers, covered_by = (Coefficients() for _ in range(4))
    layer_rows = counts = 0
    for resource, held in holders.items():
        room = int(columns.stays.resources.capacity[resource])
        steps = contested[resource] = _contested(held, room)
        for own in held:
            spans = [(steps.searchsorted(use.start), steps.searchsorted(use.end)) for use in own]
            most_coefficients -= sum((last - first).sum() for first, last in spans)
            if most_coefficients < 0:
                return None
            loads = list(_loads(own, spans))
            if len(own) == 1:
                load.add(len(limit) + loads[0][0], loads[0][1])
                continue
            touched = np.unique(ints(rows for rows, _ in loads))
            counted.add(len(limit) + touched, counts + np.arange(len(touched)))
            for rows, users in loads:
                stated, row = np.unique(rows, return_inverse=True)
                layers.add(layer_rows + row, users)
                count = counts + touched.searchsorted(stated)
                covered_by.add(layer_rows + np.arange(len(stated)), count)
                layer_rows += len(stated)
            counts += len(touched)
        limit += [room] * len(steps)
    return Capacity(
        np.array(limit, np.int64),
        load.matrix(len(limit), columns.count),
        counted.matrix(len(limit), counts),
        layers.matrix(layer_rows, columns.count),
        covered_by.matrix(layer_rows, counts),
        contested,
    )


def _joined(uses: list[Use]) -> Use:
    start, end = ints(use.start for use in uses), ints(use.end for use in uses)
    lasts = start < end
    return Use(ints(use.columns for use in uses)[lasts], start[lasts], end[lasts])


def _contested(held: list[list[Use]], room: int) -> Ints:
    """Find the last steps before a load can fall, where more holders than `room` could meet."""
    own = [_joined(layers) for layers in held]
    starts, ends = np.unique(ints(use.start for use in own)), ints(use.end for use in own)
    steps = starts[np.unique(starts.searchsorted(ends) - 1)]
    present = sum(
        np.sort(use.start).searchsorted(steps, "right")
        > np.sort(use.end).searchsorted(steps, "right")
        for use in own
    )
    return steps[present > room]


def _loads(layers: list[Use], spans: list[tuple[Ints, Ints]]) -> Iterator[tuple[Ints, Ints]]:
    for use, span in zip(layers, spans, strict=True):
        user, rows = spread(*span)
        yield rows, use.columns[user]
