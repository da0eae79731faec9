"""Explain what keeps each ship of a `port-call` plan waiting, given the rest of the plan."""

from dataclasses import replace
from functools import cached_property, partial

from ...schemas.results.result import Outcome
from ..columns.arrays import Ints
from ..columns.choices import Prices
from ..columns.rosters import Roster, Unit
from ..explain.conflict import named_windows
from ..explain.delay_causes import Barriers, Wait, berth_barriers, served_outcome, window_barriers
from ..explain.unserved import BEHIND_THOSE_ALONGSIDE
from ..fields import LICENCE, WORK, Direction
from .alone import finds_a_berth, why_never_staffed, with_those_alongside
from .instance import Call, NamedChannel
from .plan import Plan, Stay
from .stays import Starts, Stays
from .traffic import HORSEPOWER, Sailing, Traffic

_CAUSES: dict[str, str] = {crew: unit for crew, (_, unit) in WORK.items()}


def outcomes(stays: Stays, plan: Plan) -> tuple[Outcome, ...]:
    causes = _DelayCauses(stays, plan)
    return tuple(causes.outcome(call) for call in stays.instance.calls)


def why_impossible(stays: Stays, call: Call) -> str | None:
    """Say why a call could not be served even in an empty port, if it could not."""
    if stays.options[call.id]:
        return why_never_staffed(stays, call)
    if not call.berths:
        return "it may use no berth"
    for _, movement in call.movements():
        if not any(map(movement.windows_at, call.berths)):
            rules = " and ".join(movement.every_rule)
            return "one of its movements has no window" + (f" under {rules}" if rules else "")
    return f"its {windows_of(call)} leave no time for its handling while any of its berths is open"


def windows_of(*calls: Call) -> str:
    return named_windows(each.every_rule for call in calls for _, each in call.movements())


class _DelayCauses:
    def __init__(self, stays: Stays, plan: Plan) -> None:
        self.stays = stays
        self.calls = {call.id: call for call in stays.instance.calls}
        self.served = {stay.call: stay for stay in plan.stays}
        self.berths = Traffic.empty(stays.instance, stays.horizon)
        self.sailings: dict[tuple[str, Direction], Sailing] = {}
        channels = {berth.id: stays.instance.channel_of(berth) for berth in stays.instance.berths}
        for stay in plan.stays:
            call = self.calls[stay.call]
            leaves = stays.horizon if stay.outbound_start is None else stay.outbound_start
            self.berths = self.berths.with_berth_held(stay.berth, self._end(stay, "in"), leaves)
            for direction, _ in call.movements():
                start, end = stay.start(direction) or 0, self._end(stay, direction)
                if end > start:
                    self.sailings[call.id, direction] = Sailing(
                        channels[stay.berth], direction, start, end, call.is_wide(stay.berth)
                    )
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
        stay, options = self.served.get(call.id), self.stays.options[call.id]
        if stay is None:
            return self._unserved(call)
        ready = {"in": 0, "out": self._end(stay, "in") + call.berths[stay.berth].handling}
        waits = (
            Wait(
                starts.direction,
                max(starts.movement.target, ready[starts.direction]),
                stay.start(starts.direction) or 0,
                partial(self._barriers, starts),
            )
            for starts in next(pair for pair in options if pair[0].berth.id == stay.berth)
            if starts.movement
        )
        return served_outcome(call.id, waits)

    def _unserved(self, call: Call) -> Outcome:
        reason = why_impossible(self.stays, call)
        if not reason and call.inbound and not finds_a_berth(self.stays, self._alongside, call):
            reason = BEHIND_THOSE_ALONGSIDE
        if not reason and self._cheapest_alone[call.id] >= (call.unserved_cost or 0):
            reason = "even in an empty port, no stay would cost less than its unserved cost"
        crowded = (
            f"the plan has no room for it within its {windows_of(call)} "
            "at less than its unserved cost"
        )
        return Outcome(call.id, False, unserved_reason=reason or crowded, crowded_out=not reason)

    @cached_property
    def _alongside(self) -> Traffic:
        return with_those_alongside(self.stays)

    @cached_property
    def _cheapest_alone(self) -> dict[str, float]:
        choices = self.stays.choices
        costs = Prices(choices, choices.entry_cost, choices.exit_cost).per_group
        return dict(zip(self.calls, costs.tolist(), strict=True))

    def _end(self, stay: Stay, direction: Direction) -> int:
        return (stay.start(direction) or 0) + self.calls[stay.call].duration(direction, stay.berth)

    def _barriers(self, starts: Starts, lost: Ints) -> Barriers:
        movement, berth, channel = starts.movement, starts.berth.id, starts.channel
        assert movement is not None
        yield from window_barriers(movement.windows_at(berth), movement.rules_at(berth), lost)
        if starts.direction == "in":
            if (previous := self.served.get(starts.call.after or "")) is not None:
                yield "previous call", lost < self._end(previous, "out")
            arrivals, place = lost + starts.duration, starts.berth
            taken = self.berths.free_until(place, arrivals) <= arrivals[-1]
            closures = ((0, place.opens), *place.closures)
            yield from berth_barriers(closures, taken, arrivals, starts.call.berths[berth].handling)
        obstacles = dict(self._without(starts).obstacles(starts, lost))
        if "channel" in obstacles:
            named = isinstance(channel, NamedChannel)
            yield f"traffic in {channel.id}" if named else "channel", obstacles.pop("channel")
        if movement.barred_licences or movement.horsepower:
            # These come first, since a ship that must wait for them may also save a pilot's shift.
            anyone = dict(self._without(starts, call_out=True).obstacles(starts, lost))
            for cause, crew in ((LICENCE, "pilots"), (HORSEPOWER, "tugs")):
                if cause in anyone:
                    yield cause, anyone[cause] & ~anyone[crew]
        for name, barred in obstacles.items():
            yield _CAUSES.get(name, name), barred

    def _without(self, starts: Starts, call_out: bool = False) -> Traffic:
        """Return the traffic without this movement. Units that cost extra take a `call_out`."""
        own = (starts.call.id, starts.direction)
        rosters = []
        for crew, routes in zip(self.berths.crews, self.jobs, strict=True):
            units = tuple(
                Unit(shift, tuple(job for key, job in jobs.items() if key != own))
                for shift, jobs in routes
            )
            shifts = tuple(
                replace(each, size=0) if each.cost and not call_out else each
                for each in crew.pool.shifts
            )
            rosters.append(Roster(replace(crew.pool, shifts=shifts), units))
        others = tuple(sailing for key, sailing in self.sailings.items() if key != own)
        return replace(self.berths, rosters=tuple(rosters), movements=others)
