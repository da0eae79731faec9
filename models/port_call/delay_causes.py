"""What kept each call waiting: the things in its way, with the rest of the plan as it is."""

from dataclasses import replace

import numpy as np

from ...schemas.results.result import Outcome
from ..columns.arrays import Bools, Ints
from ..columns.rosters import Roster, Unit
from ..explain.delay_causes import causes, window_barriers
from ..fields import Direction
from .instance import Call
from .plan import Plan, Stay
from .stays import Starts, Stays
from .traffic import Traffic

_NAMES = {"channel": "channel", "pilots": "pilot", "tugs": "tug", "boatmen": "boatmen"}


def outcomes(stays: Stays, plan: Plan) -> tuple[Outcome, ...]:
    scene = _Scene(stays, plan)
    return tuple(scene.outcome(call) for call in stays.instance.calls)


def why_no_stay(call: Call) -> str:
    if not call.berths:
        return "it may use no berth"
    if any(not movement.windows for _, movement in call.movements()):
        return "one of its movements has no window"
    return "its windows leave no time for its handling while any of its berths is open"


class _Scene:
    def __init__(self, stays: Stays, plan: Plan) -> None:
        self.stays, self.plan = stays, plan
        self.calls = {call.id: call for call in stays.instance.calls}
        self.served = {stay.call: stay for stay in plan.stays}
        self.berths = Traffic.empty(stays.instance, stays.horizon)
        self.sailings: dict[tuple[str, Direction], tuple[Direction, int, int, bool]] = {}
        for stay in plan.stays:
            call = self.calls[stay.call]
            leaves = stays.horizon if stay.outbound_start is None else stay.outbound_start
            self.berths = self.berths.with_berth_held(stay.berth, self._end(stay, "in"), leaves)
            for direction, _ in call.movements():
                start, end = stay.start(direction) or 0, self._end(stay, direction)
                if end > start:
                    self.sailings[call.id, direction] = (direction, start, end, call.wide)
        self.jobs = [
            [
                (route.shift, {
                    (call, direction): crew.job(self.calls[call], self.served[call], direction)
                    for call, direction in route.movements
                })
                for route in plan.routes(crew.name)
            ]
            for crew in self.berths.crews
        ]  # fmt: skip

    def outcome(self, call: Call) -> Outcome:
        stay = self.served.get(call.id)
        if stay is None:
            crowded = (
                "the plan has no room for it within its windows at less than its unserved cost"
            )
            reason = crowded if self.stays.options[call.id] else why_no_stay(call)
            return Outcome(call.id, served=False, unserved_reason=reason)
        waits: dict[Direction, int] = {"in": 0, "out": 0}
        held_by: list[str] = []
        done = self._end(stay, "in") + call.berths[stay.berth].handling
        for starts in next(
            pair for pair in self.stays.options[call.id] if pair[0].berth.id == stay.berth
        ):
            if starts.movement is None:
                continue
            ready = max(starts.movement.target, 0 if starts.direction == "in" else done)
            lost = np.arange(ready, stay.start(starts.direction) or 0)
            waits[starts.direction] = len(lost)
            if len(lost):
                held_by += self._causes(starts, lost)
        return Outcome(call.id, True, waits["in"], waits["out"], tuple(dict.fromkeys(held_by)))

    def _end(self, stay: Stay, direction: Direction) -> int:
        return (stay.start(direction) or 0) + self.calls[stay.call].duration(direction, stay.berth)

    def _causes(self, starts: Starts, lost: Ints) -> list[str]:
        assert starts.movement is not None
        barriers = [*window_barriers(starts.movement.windows, starts.movement.window_rules, lost)]
        if starts.direction == "in":
            if (previous := self.served.get(starts.call.after or "")) is not None:
                barriers.append(("previous call", lost < self._end(previous, "out")))
            barriers.append(("berth", self._berth_taken(starts, lost + starts.duration)))
        obstacles = self._without(starts).obstacles(starts, lost)
        barriers += [(_NAMES[name], barred) for name, barred in obstacles]
        return causes(barriers)

    def _berth_taken(self, starts: Starts, arrivals: Ints) -> Bools:
        """Whether the berth is shut or full at some time from each arrival to the planned one."""
        berth, planned = starts.berth, int(arrivals[-1]) + 1
        taken = (arrivals < berth.opens) | (self.berths.free_until(berth, arrivals) < planned)
        for start, end in berth.closures:
            taken |= np.maximum(start, arrivals) < min(end, planned)
        return taken

    def _without(self, starts: Starts) -> Traffic:
        """The plan's traffic less this movement. A unit that would cost extra is not on hand."""
        own = (starts.call.id, starts.direction)
        rosters = []
        for crew, routes in zip(self.berths.crews, self.jobs, strict=True):
            units = tuple(
                Unit(shift, tuple(job for key, job in jobs.items() if key != own))
                for shift, jobs in routes
            )
            shifts = tuple(
                replace(each, size=0) if each.cost else each for each in crew.pool.shifts
            )
            rosters.append(Roster(replace(crew.pool, shifts=shifts), units))
        others = tuple(sailing for key, sailing in self.sailings.items() if key != own)
        return replace(self.berths, rosters=tuple(rosters), movements=others)
