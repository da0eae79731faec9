"""Occupancy tracks what a partial plan leaves free, and finds the best stay that still fits."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..columns.arrays import Bools, Floats, Ints
from .instance import Job, Vessel
from .plan import Plan, Stay
from .resources import CHANNEL
from .stays import Level, Stays, Way

MOST_TRIES = 300
"""Ordering a level may take this many tries, beyond one for each batch."""


class Occupancy:
    def __init__(self, stays: Stays, plan: Plan | None = None) -> None:
        instance = stays.instance
        self.stays, self.resources = stays, stays.resources
        self._vessels = {vessel.id: vessel for vessel in instance.vessels}
        steps = max([instance.horizon, *(j.latest + j.duration for j in instance.maintenance)])
        self.free = np.repeat(self.resources.capacity.astype(np.int32)[:, None], steps + 1, axis=1)
        if plan:
            for stay in plan.stays:
                self.book(stay)
            for job, start in zip(instance.maintenance, plan.maintenance, strict=True):
                self.book_job(job, start)

    def held(self, stay: Stay) -> Ints:
        """Return how much of each resource the stay takes at each step from the arrival."""
        vessel = self._vessels[stay.vessel]
        origin, lead = vessel.arrival, vessel.laydays - 1
        held = np.zeros((len(self.free), stay.end - origin), np.int64)
        first = 0 if vessel.status == "berthed" else stay.first_layday - origin
        held[self.resources.of_position[stay.position], first:] = 1
        for loading in stay.loadings:
            route = self.resources.of_hangar[vessel.batches[loading.batch].hangar]
            held[route, loading.start - lead - origin : loading.end - origin] = 1
        held[CHANNEL, first] += vessel.status != "berthed"
        held[CHANNEL, -1] += 1
        return held

    def book(self, stay: Stay, times: int = 1) -> None:
        self.free[:, self._vessels[stay.vessel].arrival : stay.end] -= times * self.held(stay)

    def book_job(self, job: Job, start: int, times: int = 1) -> None:
        self.free[self.resources.of_job(job), start : start + job.duration] -= times

    def earliest_slot(self, job: Job) -> int | None:
        starts = np.arange(job.earliest, job.latest + 1)
        clear = starts[~self.taken(self.resources.of_job(job), starts, starts + job.duration)]
        return int(clear[0]) if len(clear) else None

    def best_stay(self, vessel: Vessel, costs: list[Floats] | None = None) -> Stay | None:
        """Return the cheapest stay, and of those the one that finishes first.

        `costs` takes the place of each way's own costs. An infinite one bars its first layday.
        """
        ways, best, stay = self.stays.ways[vessel.id], (math.inf, 0, 0), None
        costs = costs or [way.cost for way in ways]
        for number in sorted(range(len(ways)), key=lambda number: costs[number].min()):
            way, cost = ways[number], costs[number]
            if not (hopeful := np.isfinite(cost) & (cost <= best[0])).any():
                break
            quays = self.quays_taken(way)
            free = np.flatnonzero(hopeful & ~quays.all(axis=0) & ~self.channel_taken(way))
            for at, order in islice(self.orders(way, free[cost[free].argsort(kind="stable")]), 1):
                if (rank := (cost[at], way.finish[at], number)) < best:
                    position = way.positions[int(quays[:, at].argmin())]
                    best, stay = rank, way.stay(at, position, order)
        return stay

    def taken(self, resources: list[int], starts: Ints, ends: Ints) -> Bools:
        """Say for each span whether one of the resources is full at some step of it."""
        first = int(starts.min())
        full = (self.free[resources, first : ends.max()] <= 0).any(axis=0)
        before = np.concatenate([[0], np.cumsum(full)])
        return before[ends - first] > before[starts - first]

    def quays_taken(self, way: Way) -> Bools:
        """Say whether the quay is taken, by position and first layday."""
        quays = map(self.resources.of_position.__getitem__, way.positions)
        return np.array([self.taken(sections, way.held_from, way.end) for sections in quays])

    def channel_taken(self, way: Way) -> Bools:
        free, leaves = self.free[CHANNEL], way.end - 1
        if way.vessel.status == "berthed":
            return free[leaves] < 1
        return (free[way.layday] < 1) | (free[leaves] < 1 + (leaves == way.layday))

    def orders(self, way: Way, laydays: Ints) -> Iterator[tuple[int, list[int]]]:
        """Yield those of the way's laydays that have an order of loading, and that order.

        On a large level, one may be missed.
        """
        if not len(laydays):
            return
        begins = way.begin[laydays]
        first, last = int(begins.min()), int(begins.max())
        clear = [dict(self._clear(way, level, first, last)) for level in way.levels]
        for at, since in zip(laydays.tolist(), (begins - first).tolist(), strict=True):
            order = []
            for level, own in zip(way.levels, clear, strict=True):
                near = {b: own[b][since : since + level.steps - way.steps[b] + 1] for b in own}
                if (found := _sequence(way, level, near)) is None:
                    break
                order += found
            else:
                yield at, order

    def _clear(
        self, way: Way, level: Level, first: int, last: int
    ) -> Iterator[tuple[int, list[bool]]]:
        """Say whether each batch could start at each working step that its level may span."""
        for number in level.batches:
            batch, steps = way.vessel.batches[number], way.steps[number]
            starts = level.offset + np.arange(first, last + level.steps - steps + 1)
            reserved, ends = way.reserved_from(starts), way.calendar.end(starts + steps)
            taken = self.taken(self.resources.of_hangar[batch.hangar], reserved, ends)
            yield number, (~taken & (reserved >= batch.available)).tolist()


def _sequence(way: Way, level: Level, clear: dict[int, list[bool]]) -> list[int] | None:
    """Search depth first, and try the batch whose last chance comes soonest first."""
    if not all(map(any, clear.values())):
        return None
    last = {batch: len(clear[batch]) - 1 - clear[batch][::-1].index(True) for batch in clear}
    urgent = tuple(sorted(level.batches, key=lambda batch: last[batch] + way.steps[batch]))
    # Most laydays fail because some step of the level suits no batch.
    covered = {
        at + n for b in clear for at, ok in enumerate(clear[b]) if ok for n in range(way.steps[b])
    }
    if len(covered) < level.steps:
        return None
    stack, seen = [([], urgent, 0)], set()
    while stack and len(seen) < MOST_TRIES + len(urgent):
        order, left, offset = stack.pop()
        if not left:
            return order
        if left in seen or any(last[batch] < offset for batch in left):
            continue
        seen.add(left)
        stack += [
            ([*order, batch], left[:at] + left[at + 1 :], offset + way.steps[batch])
            for at, batch in reversed(list(enumerate(left)))
            if clear[batch][offset]
        ]
    return None
