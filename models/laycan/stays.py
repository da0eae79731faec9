"""The stays that each vessel could have in an empty port, and what each costs."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

import numpy as np

from ..columns.allowed_steps import AllowedSteps
from ..columns.arrays import Bools, Floats, Ints
from ..columns.spans import open_until
from ..explain.delay_causes import window_barriers
from .calendar import Calendar
from .instance import STEP_ROUNDING, Instance, Position, Vessel
from .plan import Loading, Plan, Stay
from .resources import Resources

ROUNDING = 1e-6
"""Plans whose costs differ by less are equally good."""


@dataclass(frozen=True)
class Level:
    batches: list[int]
    """The batches are in the order in which they become available."""
    offset: int
    steps: int


@dataclass(frozen=True)
class Way:
    """A vessel at the positions with the same loading times and closures, by first layday."""

    vessel: Vessel
    calendar: Calendar
    positions: tuple[str, ...]
    steps: tuple[int, ...]
    """The working steps of each batch."""
    objective: str | None
    """None means that any plan will do."""
    layday: Ints
    closures: tuple[tuple[int, int], ...] = ()

    def only(self, kept: Bools) -> "Way":
        return replace(self, layday=self.layday[kept])

    @cached_property
    def levels(self) -> list[Level]:
        batches, levels, offset = self.vessel.batches, [], 0
        order = sorted(range(len(batches)), key=lambda b: (batches[b].level, batches[b].available))
        for _, members in groupby(order, lambda b: batches[b].level):
            level = list(members)
            levels.append(Level(level, offset, sum(self.steps[b] for b in level)))
            offset += levels[-1].steps
        return levels

    @cached_property
    def begin(self) -> Ints:
        """Return the number of the working step at which loading starts."""
        return self.calendar.number(self.layday + self.vessel.laydays - 1)

    @cached_property
    def held_from(self) -> Ints:
        berthed = self.vessel.status == "berthed"
        return np.full_like(self.layday, self.vessel.arrival) if berthed else self.layday

    @cached_property
    def loaded(self) -> Ints:
        return self.calendar.end(self.begin + sum(self.steps))

    @cached_property
    def end(self) -> Ints:
        windows = self.vessel.windows_out
        return self.loaded if windows is None else AllowedSteps(windows).each_next(self.loaded)

    @cached_property
    def finish(self) -> Ints:
        return self.calendar.end(self.calendar.number(self.layday) + sum(self.steps))

    @cached_property
    def cost(self) -> Floats:
        """Return each first layday's cost. It is minimised, so money has its sign turned."""
        vessel, due = self.vessel, self.vessel.arrival
        if self.objective is None:
            return np.zeros(len(self.layday))
        if self.objective == "finish":
            return np.multiply(self.finish, vessel.weight * vessel.priority, dtype=float)
        if vessel.laytime:
            due = self.calendar.end(self.calendar.number(due) + vessel.laytime)
        late = self.finish - due + vessel.overdue
        rate = vessel.priority * np.where(late > 0, vessel.demurrage, vessel.despatch)
        return np.multiply(late, rate, dtype=float)

    def reserved_from(self, number: Ints | int) -> Ints:
        """Return when the reservation begins for a batch that starts at this working step."""
        return self.calendar.start(number) - (self.vessel.laydays - 1)

    def stay(self, at: int, position: str, order: Iterable[int]) -> Stay:
        order = list(order)
        numbers = self.begin[at] + np.cumsum([0, *(self.steps[batch] for batch in order)])
        starts, ends = self.calendar.start(numbers[:-1]), self.calendar.end(numbers[1:])
        loadings = tuple(map(Loading, order, starts.tolist(), ends.tolist()))
        overstay = int(self.end[at] - self.loaded[at])
        return Stay(self.vessel.id, position, int(self.layday[at]), loadings, overstay)


@dataclass(frozen=True)
class Stays:
    instance: Instance
    resources: Resources
    ways: dict[str, list[Way]]
    """The vessels are in the instance's order, and no way is empty."""

    def cheapest(self, vessel: str) -> float:
        return min((float(way.cost.min()) for way in self.ways[vessel]), default=math.inf)

    @property
    def floor(self) -> float:
        """Return what the vessels would cost if each had the port to itself."""
        return sum(map(self.cheapest, self.ways))

    def way_of(self, stay: Stay) -> Way:
        return next(way for way in self.ways[stay.vessel] if stay.position in way.positions)

    def cost(self, stay: Stay) -> float:
        way = self.way_of(stay)
        return float(way.cost[np.searchsorted(way.layday, stay.first_layday)])

    def value(self, plan: Plan) -> float:
        return sum(map(self.cost, plan.stays))

    def among(self, vessels: Iterable[int], jobs: Iterable[int]) -> "Stays":
        """Keep only these vessels and jobs, which are given by their places in the instance."""
        own = tuple(self.instance.vessels[at] for at in vessels)
        kept = {"vessels": own, "maintenance": tuple(self.instance.maintenance[at] for at in jobs)}
        ways = {vessel.id: self.ways[vessel.id] for vessel in own}
        return Stays(self.instance.model_copy(update=kept), self.resources, ways)

    def holding(self, plan: Plan, but_for: Collection[str] = ()) -> "Stays":
        """Hold the vessels to their first laydays, at any position that loads them as quickly."""
        ways = dict(self.ways)
        for stay in plan.stays:
            if stay.vessel not in but_for:
                way = self.way_of(stay)
                ways[stay.vessel] = [way.only(way.layday == stay.first_layday)]
        return replace(self, ways=ways)

    def costless(self) -> "Stays":
        ways = {v: [replace(way, objective=None) for way in own] for v, own in self.ways.items()}
        return replace(self, ways=ways)

    def within_reach(self, value: float) -> "Stays":
        """Drop the stays that alone would make a plan cost more than `value`."""
        spare, ways = value - self.floor + ROUNDING + 1e-9 * abs(value), {}
        for vessel, own in self.ways.items():
            cheap = (way.only(way.cost <= self.cheapest(vessel) + spare) for way in own)
            ways[vessel] = [way for way in cheap if len(way.layday)]
        return replace(self, ways=ways)


def list_stays(instance: Instance, objective: str) -> Stays:
    ways = {}
    for vessel in instance.vessels:
        allowed = (
            way.only(~np.any([barred for _, barred in barriers(instance, way)], axis=0))
            for way in every_way(instance, vessel, objective)
        )
        ways[vessel.id] = [way for way in allowed if len(way.layday)]
    return Stays(instance, Resources(instance), ways)


def fits(vessel: Vessel, position: Position) -> bool:
    return vessel.length <= position.length and vessel.draught <= position.depth


def every_way(instance: Instance, vessel: Vessel, objective: str | None = None) -> Iterator[Way]:
    """Yield the ways with every step of the vessel's wait as a first layday, allowed or not."""
    alike = defaultdict(list)
    for position in instance.positions:
        if position.id in vessel.positions and fits(vessel, position):
            exact = (batch.tonnes / position.rate - STEP_ROUNDING for batch in vessel.batches)
            closures = () if vessel.status == "berthed" else position.closures
            alike[tuple(max(1, math.ceil(steps)) for steps in exact), closures].append(position)
    calendar = Calendar(instance.non_working if vessel.working_hours_only else ())
    last = min(vessel.arrival + vessel.max_wait, max(instance.horizon, vessel.arrival))
    laydays = np.arange(vessel.arrival, last + 1)
    for (steps, closures), positions in alike.items():
        # The smallest first, which leaves the large ones to the vessels that need them.
        positions.sort(key=lambda each: (len(each.quay_sections), each.length, each.depth))
        names = tuple(position.id for position in positions)
        yield Way(vessel, calendar, names, steps, objective, laydays, closures)


def barriers(instance: Instance, way: Way) -> Iterator[tuple[str, Bools]]:
    """Yield what rules out each first layday, whatever other vessels do."""
    vessel = way.vessel
    if way.closures:
        yield "berth closure", open_until(way.closures, way.layday) < way.end
    if vessel.status != "berthed":
        if vessel.windows_in is not None:
            yield from window_barriers(vessel.windows_in, vessel.window_rules_in, way.layday)
        yield "working hours", ~way.calendar.works(way.layday)
        on_grid = np.full(len(way.layday), not instance.decision_grid)
        for part in instance.decision_grid:
            since = way.layday - part.start
            on_grid = np.where(since >= 0, since % part.every == 0, on_grid)
        yield "the decision grid", ~on_grid
    number, early = way.begin, np.zeros(len(way.layday), bool)
    for batch in (batch for level in way.levels for batch in level.batches):
        early |= way.reserved_from(number) < way.vessel.batches[batch].available
        number = number + way.steps[batch]
    yield "its cargo", early
    yield "the horizon", way.end > instance.horizon
    if vessel.windows_out is not None:
        yield from window_barriers(vessel.windows_out, vessel.window_rules_out, way.end)
    if vessel.tide_dependent:
        yield "the tide", Calendar(instance.high_tide).works(way.end - 1)
