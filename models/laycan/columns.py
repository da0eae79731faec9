"""The yes-or-no variables, made only where the rules allow them, and what each one holds."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..columns.arrays import Bools, Floats, Ints
from .instance import Job
from .plan import Plan, Stay
from .reservations import certain_reservations, kind_of
from .resources import CHANNEL
from .stays import Level, Stays, Way


class Detail(IntEnum):
    """Says where the order of a vessel's batches is stated.

    Elsewhere the vessel holds only what it reserves in every order, which makes a relaxation.
    """

    NOWHERE = 0
    AT_HANGARS = 1
    EVERYWHERE = 2


@dataclass(frozen=True)
class Use:
    """Each column holds one unit of the resource over its span."""

    columns: Ints
    start: Ints
    end: Ints


@dataclass(frozen=True)
class Starts:
    """When batches that are alike could start, as numbers of working steps."""

    batches: list[int]
    steps: int
    numbers: Ints
    columns: Ints


@dataclass(frozen=True)
class WayColumns:
    way: Way
    laydays: Ints
    positions: list[Ints]
    """Each position has a column for each first layday."""
    free_levels: list[tuple[Level, list[Starts]]]
    """The levels whose order is to be chosen."""


class Columns:
    def __init__(self, stays: Stays, details: Mapping[str, Detail] | None = None) -> None:
        self.stays, self.count = stays, 0
        self.details = details or dict.fromkeys(stays.ways, Detail.EVERYWHERE)
        self.costs: list[Floats] = []
        self.labels: list[tuple[str, Ints]] = []
        """For each run of columns, what they stand for and the step of each."""
        self.uses: dict[tuple[int, Hashable], dict[Hashable, list[Use]]]
        """Uses are kept by resource, holder and layer. A holder counts as its largest layer."""
        self.uses = defaultdict(lambda: defaultdict(list))
        self.vessels = {
            name: [self._of_way(way) for way in ways] for name, ways in stays.ways.items()
        }
        self.slots = [self._of_job(*each) for each in enumerate(stays.instance.maintenance)]

    @property
    def ways(self) -> list[WayColumns]:
        return [each for ways in self.vessels.values() for each in ways]

    def plan(self, chosen: Bools) -> Plan:
        starts = zip(self.stays.instance.maintenance, self.slots, strict=True)
        return Plan(
            tuple(_stay(each, chosen) for each in self.ways if chosen[each.laydays].any()),
            tuple(job.earliest + int(chosen[slots].argmax()) for job, slots in starts),
        )

    def _new(self, label: str, steps: Ints, costs: Floats | None = None) -> Ints:
        """Add a column for each step, and return their numbers."""
        self.labels.append((label, steps))
        self.costs.append(np.zeros(len(steps)) if costs is None else costs)
        self.count += len(steps)
        return np.arange(self.count - len(steps), self.count)

    def _of_job(self, number: int, job: Job) -> Ints:
        starts = np.arange(job.earliest, job.latest + 1)
        slots = self._new(f"maintenance_job{number}", starts)
        for resource in self.stays.resources.of_job(job):
            self.uses[resource, number][None].append(Use(slots, starts, starts + job.duration))
        return slots

    def _of_way(self, way: Way) -> WayColumns:
        vessel, resources = way.vessel, self.stays.resources
        extra = way.cost - self.stays.cheapest(vessel.id)
        laydays = self._new(f"layday_{subject_of(way)}", way.layday, extra)
        positions = [laydays]
        if len(way.positions) > 1:
            positions = [self._new(f"position_{vessel.id}_{p}", way.layday) for p in way.positions]
        for position, columns in zip(way.positions, positions, strict=True):
            for resource in resources.of_position[position]:
                self.uses[resource, vessel.id][None].append(Use(columns, way.held_from, way.end))
        self.uses[CHANNEL, (vessel.id, "out")][None].append(Use(laydays, way.end - 1, way.end))
        if vessel.status != "berthed":
            entering = Use(laydays, way.layday, way.layday + 1)
            self.uses[CHANNEL, (vessel.id, "in")][None].append(entering)
        free = [
            (level, list(self._of_level(way, level)))
            for level in way.levels
            if len({kind_of(way, batch) for batch in level.batches}) > 1 and self.details[vessel.id]
        ]
        stated = [level for level, _ in free]
        others = [level for level in way.levels if level not in stated]
        # Without laydays no two reservations overlap, so those of stated levels simply add up.
        adds_up = vessel.laydays == 1 and self.details[vessel.id] is Detail.EVERYWHERE
        hangars = {route[0] for route in resources.of_hangar.values()}
        for at_hangars, levels in ((True, others), (False, others if adds_up else way.levels)):
            for resource, start, end in certain_reservations(resources, way, levels):
                if (resource in hangars) == at_hangars:
                    self.uses[resource, vessel.id][None].append(Use(laydays, start, end))
        return WayColumns(way, laydays, positions, free)

    def _of_level(self, way: Way, level: Level) -> Iterator[Starts]:
        vessel, alike = way.vessel, defaultdict(list)
        for batch in level.batches:
            alike[kind_of(way, batch) if vessel.laydays == 1 else batch].append(batch)
        for batches in alike.values():
            batch, steps = vessel.batches[batches[0]], way.steps[batches[0]]
            offsets = {0}
            for other in set(level.batches) - {batches[0]}:
                offsets |= {offset + way.steps[other] for offset in offsets}
            numbers = np.unique(np.add.outer(way.begin + level.offset, list(offsets)))
            numbers = numbers[way.reserved_from(numbers) >= batch.available]
            label = f"load_{subject_of(way)}_batch{batches[0]}"
            columns = self._new(label, way.calendar.start(numbers))
            use = Use(columns, way.reserved_from(numbers), way.calendar.end(numbers + steps))
            layer = None if vessel.laydays == 1 else batches[0]
            route = self.stays.resources.of_hangar[batch.hangar]
            for resource in route if self.details[vessel.id] is Detail.EVERYWHERE else route[:1]:
                self.uses[resource, vessel.id][layer].append(use)
            yield Starts(batches, steps, numbers, columns)


def subject_of(way: Way) -> str:
    """Name a way by its vessel and its first position."""
    return f"{way.vessel.id}_{way.positions[0]}"


def _stay(columns: WayColumns, chosen: Bools) -> Stay:
    way, at = columns.way, int(chosen[columns.laydays].argmax())
    position = way.positions[int(np.argmax([chosen[each[at]] for each in columns.positions]))]
    start = {
        batch: number
        for _, kinds in columns.free_levels
        for kind in kinds
        for batch, number in zip(kind.batches, kind.numbers[chosen[kind.columns]], strict=True)
    }
    levels = (sorted(level.batches, key=lambda batch: start.get(batch, 0)) for level in way.levels)
    return way.stay(at, position, (batch for level in levels for batch in level))
