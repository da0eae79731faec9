"""Calls on the grid: when each may arrive and leave, and how one vessel's calls are linked."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...models.fields import Direction
from .berth_windows import at_any_berth, changed_everywhere, treated_alike, without_hindrance
from .call import BerthOption, Call
from .durations import Estimate
from .grid import Grid
from .movement import Movement, Windows
from .rules.apply import AllowedWindows, allowed_windows, intersect
from .rules.protocol import PortConditions

TIME_WINDOW = "time window"
"""What a wait is put down to if no rule barred the steps, but they had already passed."""


@dataclass
class Leg:
    """One call in a vessel's itinerary, with the calls before and after it."""

    call: Call
    conditions: PortConditions
    by_berth: bool = False
    """Whether the model can keep other windows at each berth."""
    before: "Leg | None" = None
    after: "Leg | None" = None
    shifts_in: bool = False
    ready: int = 0
    latest: int = 0
    """The vessel may start in from `ready` to this step."""
    arrival: AllowedWindows | None = None
    """None means that the vessel is alongside, or that no berth is open to it."""

    @property
    def grid(self) -> Grid:
        return self.conditions.grid

    @property
    def shifts_out(self) -> bool:
        return self.after is not None and self.after.shifts_in

    @property
    def under_way(self) -> int | None:
        """The step at which its next movement began, if that has begun."""
        since = self.call.under_way_since
        return since and self.grid.up(since)

    def transit(self, estimate: Estimate) -> int:
        return max(1, self.grid.steps(estimate.duration))

    def arrives(self, option: BerthOption) -> int:
        """Return the first step at which it could be at this berth."""
        if self.call.alongside:
            return self.grid.now if self.under_way is None else self.under_way
        return self.ready + self.transit(option.inbound)

    def done(self, option: BerthOption) -> int:
        """Return the first step at which it could leave this berth."""
        worked = self.arrives(option) + self.grid.steps(option.handling.duration)
        return max(worked, self.grid.up(self.call.etd) if self.call.etd else 0)

    @property
    def first_done(self) -> int:
        return min(map(self.done, self.call.options))

    def movement(
        self, direction: Direction, earliest: int, latest: int, only: Sequence[BerthOption] = ()
    ) -> Movement:
        options = only or self.call.options
        transits = (each.inbound if direction == "in" else each.outbound for each in options)
        longest = max(map(self.transit, transits), default=0)
        berths = tuple(each.berth for each in options)
        return Movement(self.call, direction, berths, longest, earliest, latest)

    def allowed(self, direction: Direction, earliest: int, latest: int) -> AllowedWindows:
        """Apply the rules. Unless it goes `by_berth`, it keeps to those of all its berths."""
        whole, conditions = self.movement(direction, earliest, latest), self.conditions
        groups = self._groups()
        if len(groups) < 2 or not self.by_berth:
            return allowed_windows(whole, conditions)
        moves = (self.movement(direction, earliest, latest, group) for group in groups)
        return at_any_berth(whole, [allowed_windows(move, conditions) for move in moves])

    def give_up_hindering_berths(self) -> None:
        """Give up the berths whose rules would hold it up at the others."""

        def soonest(options: list[BerthOption]) -> tuple[int, int] | None:
            leg = replace(self, call=replace(self.call, options=tuple(options)))
            if not (arrivals := leg.allowed("in", leg.ready, leg.latest).windows):
                return None
            departures = replace(leg, ready=arrivals[0][0]).departure().windows
            return (arrivals[0][0], departures[0][0]) if departures else None

        call = self.call
        kept = without_hindrance(self._groups(), soonest, lambda o: o.berth.id == call.berth)
        self.call = replace(call, options=tuple(each for each in call.options if each in kept))

    def _groups(self) -> list[list[BerthOption]]:
        return treated_alike(self.call.options, lambda each: [each.berth], self.conditions.port)

    def departure(self) -> AllowedWindows:
        """Find when it may leave. It can have waited to come in, and then be kept at the berth."""
        patience = (self.conditions.port.planning.longest_delay + self.call.queue) // self.grid.step
        ready, last = self.first_done, max(map(self.done, self.call.options)) + patience
        if self.after and self.shifts_out:
            # A shift is one movement, and the rules apply to it as the next call's arrival.
            last = max(last, self.after.latest)
            return AllowedWindows(self.movement("out", ready, last), ((ready, last),))
        first = max(self.grid.now, ready)
        allowed = self.allowed("out", first, max(first, last))
        if self.call.alongside and self.under_way is not None:
            return _reaching_back(allowed, self.under_way, begun=True)
        return _reaching_back(allowed, ready, begun=False) if ready < first else allowed

    def refuse(self, reason: str) -> None:
        self.call, self.shifts_in = self.call.refused(reason), False


def itineraries(
    calls: list[Call], conditions: PortConditions, shifts: bool, by_berth: bool = False
) -> list[Leg]:
    """Lay the calls on the grid. Without `shifts`, a vessel leaves the port to change berths."""
    legs = [Leg(call, conditions, by_berth) for call in calls]
    last_of: dict[str, Leg] = {}
    for leg in legs:
        if leg.call.options and not leg.call.alongside:
            _plan_arrival(leg, last_of.get(leg.call.vessel_id), shifts)
        if leg.call.options:
            last_of[leg.call.vessel_id] = leg
    return legs


def _plan_arrival(leg: Leg, before: Leg | None, shifts: bool) -> None:
    port, grid = leg.conditions.port, leg.grid
    not_before = grid.time(grid.now)
    if before and shifts and leg.call.shifts_from == before.call.stay_id:
        shift = Estimate(port.defaults.shift, "default")
        options = tuple(replace(option, inbound=shift) for option in leg.call.options)
        leg.call, leg.shifts_in = replace(leg.call, options=options), True
        not_before = max(not_before, before.call.etd or not_before)
    leg.ready = grid.up(max(not_before, leg.call.ready_at or not_before))
    leg.latest = leg.ready + (port.planning.max_wait + leg.call.queue) // grid.step
    if not leg.by_berth:
        leg.give_up_hindering_berths()
    leg.arrival = leg.allowed("in", leg.ready, leg.latest)
    if (began := leg.under_way) is not None:
        leg.ready, leg.arrival = began, _reaching_back(leg.arrival, began, begun=True)
    elif leg.call.in_channel_since and not leg.shifts_in:
        _go_on_from_the_channel(leg, leg.arrival, grid.up(leg.call.in_channel_since))
    if not leg.arrival.windows:
        leg.refuse(leg.arrival.reason)
    elif before:
        _shorten_for_the_next_call(before, leg)
        if before.first_done > leg.latest or not (leg.shifts_in or before.departure().windows):
            leg.refuse(f"the vessel is still at its berth for {before.call.name}")
        else:
            before.after, leg.before = leg, before


def reaching_the_channel(grid: Grid, calls: list[Call]) -> Grid:
    """Begin the grid early enough for the vessels in the channel to have started in on it."""
    starts = (grid.up(call.in_channel_since) for call in calls if call.in_channel_since)
    first = min(0, min(starts, default=0))
    return Grid(grid.time(first), grid.step, now=grid.now - first)


def _go_on_from_the_channel(leg: Leg, allowed: AllowedWindows, began: int) -> None:
    """Let a vessel keep the way that it has made. It may still lose time, but is not sent back."""
    now, step = leg.grid.now, leg.grid.step
    # However long it has been on its way, it has yet to berth.
    began = max(began, now + 1 - min(leg.transit(each.inbound) for each in leg.call.options))
    if began < 0:
        # This model's grid does not reach back, so only the rest of the way is planned.
        options = (
            replace(o, inbound=replace(o.inbound, duration=o.inbound.duration + began * step))
            for o in leg.call.options
        )
        leg.call, began = replace(leg.call, options=tuple(options)), 0

    def opened(windows: Windows) -> Windows:
        return ((began, now), *intersect(windows, ((now + 1, leg.latest),)))

    def going_on(own: AllowedWindows) -> AllowedWindows:
        by_rule = {name: opened(windows) for name, windows in own.by_rule.items()}
        return replace(own, windows=opened(own.windows), by_rule=by_rule)

    leg.ready, leg.arrival = began, changed_everywhere(allowed, going_on)


def _reaching_back(allowed: AllowedWindows, ready: int, begun: bool) -> AllowedWindows:
    """Account for the steps since `ready`, which have passed and which no rule has barred.

    A movement that has begun keeps the start that it made, whatever the rules say of it now.
    """
    movement, made = allowed.movement, ((ready, ready),) if begun else ()
    passed = (ready, max(ready, movement.earliest - 1))

    def reaching_back(own: AllowedWindows) -> AllowedWindows:
        by_rule = {name: (passed, *windows) for name, windows in own.by_rule.items()}
        if ready + len(made) < movement.earliest:
            by_rule[TIME_WINDOW] = (*made, (movement.earliest, movement.latest))
        return replace(own, windows=(*made, *own.windows), by_rule=by_rule)

    return changed_everywhere(allowed, reaching_back)


def _shorten_for_the_next_call(before: Leg, leg: Leg) -> None:
    """Cut an estimated handling time short, since the next call says more of when it ends."""

    def shortened(option: BerthOption) -> BerthOption:
        leaving = 0 if leg.shifts_in else leg.transit(option.outbound)
        room = max(1, leg.ready - leaving - before.arrives(option)) * leg.grid.step
        if option.handling.is_stated or option.handling.duration <= room:
            return option
        return replace(option, handling=Estimate(room, "next call"))

    before.call = replace(before.call, options=tuple(map(shortened, before.call.options)))
