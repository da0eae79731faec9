"""The vessel service problem as arrays, for `bpbc` and `compact`.

It is the problem of Wu, Adulyasak, Cordeau and Wang, *Vessel Service Planning in Seaports*, whose
equation numbers the two methods cite. Call `k` comes in as movement `2k` and leaves as `2k + 1`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...columns.arrays import Bools, Floats, Ints, ints
from ...fields import DIRECTIONS
from ...search.granularity import granularity_of
from ..instance import Instance, Movement, Shift
from ..plan import Plan, Route, Stay

Duty = tuple[int, tuple[int, ...]]
"""One pilot's shift, and what the pilot serves, in order."""


@dataclass(frozen=True)
class Starts:
    """Every step at which a movement may start, by movement and then by step."""

    movement: Ints
    step: Ints
    cost: Floats


@dataclass(frozen=True)
class Options:
    """Every berth that a call may use, by call."""

    call: Ints
    berth: Ints
    opens: Ints
    handling: Ints
    cost: Floats


@dataclass(frozen=True)
class VesselService:
    instance: Instance
    duration: Ints
    starts: Starts
    options: Options

    @property
    def calls(self) -> int:
        return len(self.instance.calls)

    @property
    def shifts(self) -> tuple[Shift, ...]:
        return self.instance.pilots.shifts if self.instance.pilots else ()

    @cached_property
    def first(self) -> Ints:
        """Movement `m` has the starts from `first[m]` up to `first[m + 1]`."""
        return np.searchsorted(self.starts.movement, np.arange(2 * self.calls + 1))

    @cached_property
    def end(self) -> Ints:
        return self.starts.step + self.duration[self.starts.movement]

    @cached_property
    def horizon(self) -> int:
        return int(self.end.max(initial=0)) + 1

    @property
    def stranded(self) -> bool:
        return not np.diff(self.first).all()

    @property
    def headway(self) -> int:
        return min(self.instance.channel.headway, self.horizon) if self.instance.channel else 0

    @cached_property
    def exclusive(self) -> Bools:
        """Mark the movements of which no two may meet in the channel."""
        channel = self.instance.channel
        wide = [bool(channel and (channel.one_way or call.wide)) for call in self.instance.calls]
        return np.repeat(wide, 2) & (self.duration > 0)

    @cached_property
    def repositioning(self) -> Ints:
        """Return the steps between movements, by the last direction and the next. 0 is inbound."""
        pilots = self.instance.pilots
        return np.array(pilots.repositioning.table()) if pilots else np.zeros((2, 2), np.int64)

    @cached_property
    def alone(self) -> float:
        """Return a bound that takes no search: each call's cheapest berth and starts."""
        berths = np.full(self.calls, np.inf)
        np.minimum.at(berths, self.options.call, self.options.cost)
        return float(berths.sum() + np.minimum.reduceat(self.starts.cost, self.first[:-1]).sum())

    @cached_property
    def granularity(self) -> float:
        """Every plan costs a multiple of this. It is 0 if there is no such number."""
        return granularity_of(
            np.r_[self.starts.cost, self.options.cost, [s.cost for s in self.shifts]]
        )

    def cost(self, options: Ints, starts: Ints, duties: Sequence[Duty] = ()) -> float:
        wages = sum(self.shifts[shift].cost for shift, _ in duties)
        return float(self.options.cost[options].sum() + self.starts.cost[starts].sum() + wages)

    def plan(self, options: Ints, starts: Ints, duties: Sequence[Duty]) -> Plan:
        """Make a plan from an option for each call, a start for each movement, and duties."""
        calls, berths = self.instance.calls, self.instance.berths
        step, end = self.starts.step[starts].tolist(), self.end[starts].tolist()
        stays = (
            Stay(call.id, berths[self.options.berth[option]].id, *step[2 * at : 2 * at + 2])
            for at, (call, option) in enumerate(zip(calls, options, strict=True))
        )
        routes = (
            Route(
                tuple((calls[m // 2].id, DIRECTIONS[m % 2]) for m in movements),
                shift,
                _rest_start(self.shifts[shift], [(step[m], end[m]) for m in movements]),
            )
            for shift, movements in sorted(duties, key=lambda duty: (duty[0], step[duty[1][0]]))
        )
        return Plan(tuple(stays), tuple(routes))


def service_of(instance: Instance) -> VesselService:
    """Turn into arrays an instance that passed `require_vessel_service` and strands no call."""
    movements = [movement for call in instance.calls for _, movement in call.movements()]
    steps = [np.unique(ints(np.arange(a, b + 1) for a, b in each.windows)) for each in movements]
    starts = Starts(
        np.repeat(np.arange(len(steps)), [len(each) for each in steps]),
        ints(steps),
        np.concatenate([_cost(*pair) for pair in zip(movements, steps, strict=True)]),
    )
    berths = {berth.id: (number, berth.opens) for number, berth in enumerate(instance.berths)}
    rows = [
        (number, *berths[name], option.handling, float(option.cost))
        for number, call in enumerate(instance.calls)
        for name, option in call.berths.items()
    ]
    durations = [
        c.duration(way, next(iter(c.berths))) for c in instance.calls for way in DIRECTIONS
    ]
    options = Options(*map(np.array, zip(*rows, strict=True)))
    return VesselService(instance, np.array(durations), starts, options)


def tightened(service: VesselService) -> VesselService:
    """Drop the starts that handling or the pilots' rests rule out, by (32) to (34)."""
    if service.stranded:
        return service
    starts, options, first = service.starts, service.options, service.first
    call, sailing = starts.movement // 2, service.duration[::2]
    arrives = np.maximum((starts.step[first[:-1:2]] + sailing)[options.call], options.opens)
    by_call = np.searchsorted(options.call, np.arange(service.calls))
    done = np.minimum.reduceat(arrives + options.handling, by_call)
    latest = starts.step[first[2::2] - 1] - np.minimum.reduceat(options.handling, by_call) - sailing
    keep = np.where(starts.movement % 2, starts.step >= done[call], starts.step <= latest[call])
    if service.instance.pilots:
        piloted = np.zeros_like(keep)
        for shift in service.shifts:
            piloted |= can_pilot(shift, starts.step, service.end)
        keep &= piloted
    kept = Starts(starts.movement[keep], starts.step[keep], starts.cost[keep])
    return replace(service, starts=kept)


def can_pilot(shift: Shift, start: Ints, end: Ints) -> Bools:
    """Say whether a pilot of the shift could serve each span, and still rest."""
    within, rest = (shift.start <= start) & (start < shift.end), shift.rest
    if rest is None:
        return within
    return within & ((end <= rest.latest) | (start >= rest.earliest + rest.duration))


def _rest_start(shift: Shift, spans: list[tuple[int, int]]) -> int | None:
    if shift.rest is None:
        return None
    begins = shift.rest.earliest
    for start, end in spans:
        if start < begins + shift.rest.duration and begins < end:
            begins = end
    return begins


def _cost(movement: Movement, steps: Ints) -> Floats:
    late = (steps - movement.target).astype(np.float64)
    changed = movement.change_cost * np.abs(steps - (movement.previous_start or 0))
    return np.maximum(movement.delay_cost * late, -movement.early_cost * late) + changed
