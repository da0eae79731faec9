"""What a way reserves of the hangars and conveyors, whatever the order of its batches."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..columns.arrays import Ints
from .resources import Resources
from .stays import Level, Way

Reservation = tuple[int, Ints, Ints]
"""A reservation is a resource, and the start and the end of its use for each first layday."""


def certain_reservations(
    resources: Resources, way: Way, levels: list[Level]
) -> Iterator[Reservation]:
    """Yield what these levels reserve in every order, by first layday, in disjoint spans."""
    spans, routes = defaultdict(list), resources.of_hangar
    for level in levels:
        first = way.begin + level.offset
        last, alike = first + level.steps, len({kind_of(way, b) for b in level.batches}) == 1
        paths = [routes[way.vessel.batches[batch].hangar] for batch in level.batches]
        for at, (batch, path) in enumerate(zip(level.batches, paths, strict=True)):
            steps = way.steps[batch]
            latest, earliest = (first + at * steps,) * 2 if alike else (last - steps, first)
            for resource in path:
                span = way.reserved_from(latest), way.calendar.end(earliest + steps)
                spans[resource].append(span)
        # Nothing is reserved over a break that falls between two batches.
        start, end = way.reserved_from(first), way.calendar.end(last)
        unbroken = end - way.calendar.start(first) == level.steps
        for resource in set(paths[0]).intersection(*paths):
            spans[resource].append((start, np.where(unbroken, end, start)))
    for resource, listed in spans.items():
        starts, ends = np.array(listed).transpose(1, 0, 2)
        order = starts.argsort(axis=0, kind="stable")
        reached = np.zeros_like(way.layday)
        for start, end in zip(
            *(np.take_along_axis(x, order, 0) for x in (starts, ends)), strict=True
        ):
            yield resource, np.maximum(start, reached), end
            reached = np.maximum(reached, end)


def kind_of(way: Way, number: int) -> tuple[str, int, int]:
    """Return the batch's kind. Batches of one kind can change places."""
    batch = way.vessel.batches[number]
    return batch.hangar, way.steps[number], max(batch.available, int(way.layday[0]))
