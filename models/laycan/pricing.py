"""What each of a vessel's stays would pay if every resource had a price at every step."""

from collections.abc import Iterator
from itertools import permutations
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..columns.arrays import Bools, Floats, floats, ints
from .reservations import Reservation, certain_reservations, kind_of
from .resources import CHANNEL, Resources
from .stays import Level, Way

MOST_ORDERED = 4
"""The orders of a level are listed for up to this many batches. A larger level pays only for what
it reserves in every order."""

Choice = list[list[Reservation]]
"""A stay takes one of these alternatives, such as a position or the order of a level."""


class Pricing:
    """A vessel's stays are numbered way by way, in the order of their first laydays.

    No stay is charged for more than it really uses, so the charges give true bounds.
    """

    def __init__(self, resources: Resources, ways: list[Way], priced: bool = True) -> None:
        """Unless the stays are `priced`, they are only listed, and are charged nothing."""
        self.origin = ways[0].vessel.arrival
        self.end = max(int(way.end.max()) for way in ways)
        self.cost = floats(way.cost for way in ways)
        self.spans = np.c_[ints(way.layday for way in ways), ints(way.end for way in ways)]
        """The first layday and the end of each stay."""
        self._firsts = np.cumsum([0, *(len(way.layday) for way in ways)])
        self._shape = len(resources.names), self.end - self.origin + 1
        rows, points, signs, stays, sizes, count = [], [], [], [], [], 0
        for first, way in zip(self._firsts, ways, strict=False):
            each = np.arange(len(way.layday))
            for choice in _choices(resources, way) if priced else [[[]]]:
                for number, alternative in enumerate(choice):
                    for resource, start, end in alternative:
                        lasts = start < end
                        for sign, step in ((-1, start), (1, end)):
                            rows.append(count + each[lasts] * len(choice) + number)
                            points.append(resource * self._shape[1] + step[lasts] - self.origin)
                            signs.append(np.full(len(rows[-1]), sign))
                stays.append(first + each)
                sizes.append(np.full(len(each), len(choice)))
                count += len(each) * len(choice)
        entries = floats(signs), (ints(rows), ints(points))
        self._uses: Any = sparse.csr_array(entries, (count, int(np.prod(self._shape))))
        """Each alternative of each choice of each stay has a row, on the running sums of prices."""
        self._stay_of_choice, self._starts = ints(stays), np.cumsum([0, *ints(sizes)])

    def by_way(self, values: NDArray[Any]) -> list[NDArray[Any]]:
        """Split a value for each stay into those of each way."""
        return np.split(values, self._firsts[1:-1])

    def charges(self, prices: Floats | Bools) -> Floats:
        """Return the least that each stay pays, at prices by resource and step."""
        return self._by_stay(self._by_alternative(prices))

    def choose(self, prices: Floats, load: Floats) -> float:
        """Add the cheapest stay's use to `load`, and return its cost with its charge."""
        paid, uses = self._by_alternative(prices), self._uses
        total = self.cost + self._by_stay(paid)
        changes = np.zeros(uses.shape[1])
        for choice in np.flatnonzero(self._stay_of_choice == total.argmin()).tolist():
            first, last = self._starts[choice : choice + 2]
            row = first + paid[first:last].argmin()
            own = slice(*uses.indptr[row : row + 2])
            changes[uses.indices[own]] -= uses.data[own]
        load[:, self.origin : self.end] += changes.reshape(self._shape).cumsum(axis=1)[:, :-1]
        return float(total.min())

    def _by_alternative(self, prices: Floats | Bools) -> Floats:
        running = np.zeros(self._shape)
        np.cumsum(prices[:, self.origin : self.end], axis=1, out=running[:, 1:])
        return self._uses @ running.ravel()

    def _by_stay(self, paid: Floats) -> Floats:
        least = np.minimum.reduceat(paid, self._starts[:-1])
        return np.bincount(self._stay_of_choice, least, len(self.cost)).astype(float)


def _choices(resources: Resources, way: Way) -> Iterator[Choice]:
    yield [
        [(section, way.held_from, way.end) for section in resources.of_position[position]]
        for position in way.positions
    ]
    # With laydays a vessel's own reservations overlap, so those of its levels do not add up.
    ordered = [
        level
        for level in way.levels
        if way.vessel.laydays == 1
        and len(level.batches) <= MOST_ORDERED
        and len({kind_of(way, batch) for batch in level.batches}) > 1
    ]
    for level in ordered:
        yield [list(_in_order(resources, way, level, each)) for each in permutations(level.batches)]
    others = [level for level in way.levels if level not in ordered]
    certain = [(CHANNEL, way.end - 1, way.end), *certain_reservations(resources, way, others)]
    if way.vessel.status != "berthed":
        certain.append((CHANNEL, way.layday, way.layday + 1))
    yield [certain]


def _in_order(
    resources: Resources, way: Way, level: Level, order: tuple[int, ...]
) -> Iterator[Reservation]:
    number = way.begin + level.offset
    for batch in order:
        start, number = way.reserved_from(number), number + way.steps[batch]
        end = way.calendar.end(number)
        for resource in resources.of_hangar[way.vessel.batches[batch].hangar]:
            yield resource, start, end
