"""The calls laid out as a `port-call` instance, with nothing promised to any of them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from functools import partial

from .....models.port_call import instance as model
from .....schemas.settings.fleets import Repositioning
from .....schemas.settings.places import Berth
from ...call import Call
from ...fleet import gaps_in_steps
from ...itinerary import Leg, itineraries, reaching_the_channel
from ...problem import Problem, without_a_plan
from ...rules.apply import AllowedWindows, berth_closures, warning_notes
from ...rules.priority import priority_of
from ...rules.protocol import PortConditions
from ...translate import timetable_of
from .pilot_shifts import pilot_shifts

NO_SHIFTS = (
    "The shifts between berths found no room, so each is planned as a departure and an arrival."
)
NO_TUGS = "No tugs are planned: AIS shows too few at work. Give tugs.by_length in port.toml."
GUESS_WEIGHT = 0.1
"""The share of the usual cost of delay that a vessel has if it may have left already."""
IN_CHANNEL_WEIGHT = 10
"""It is this many times as dear to delay or turn away a vessel that is on its way in."""


def problem_of(
    calls: list[Call],
    conditions: PortConditions,
    horizon: int,
    notes: Sequence[str] = (),
    crews: bool = True,
    shifts: bool = True,
) -> Problem:
    grid = reaching_the_channel(conditions.grid, calls)
    horizon, conditions = horizon + grid.now - conditions.grid.now, replace(conditions, grid=grid)
    layout = Layout(itineraries(calls, conditions, shifts), conditions, horizon)
    instance = layout.instance(crews)
    planned = [leg.call for leg in layout.legs]
    looser = partial(
        problem_of, calls, conditions, horizon, [*notes, NO_SHIFTS], crews, shifts=False
    )
    return Problem(
        instance,
        conditions.grid,
        partial(timetable_of, planned, layout.real_berths, conditions.port, conditions.grid),
        [*notes, *layout.notes],
        dict.fromkeys(call.name for call in calls),
        without_a_plan(looser) if any(leg.shifts_in for leg in layout.legs) else None,
    )


class Layout:
    """The berths, calls and crews on the grid."""

    def __init__(self, legs: list[Leg], conditions: PortConditions, horizon: int) -> None:
        self.legs, self.horizon = legs, horizon
        self.port, self.grid = conditions.port, conditions.grid
        self.notes: list[str] = []
        self.allowed: list[AllowedWindows] = []
        self.real_berths: dict[str, str] = {}
        self.extra_places: dict[str, str] = {}
        """The invented berth of each vessel that lies at a berth whose slots are all taken."""
        users: dict[Berth, list[Leg]] = defaultdict(list)
        for leg in legs:
            for option in leg.call.options:
                users[option.berth].append(leg)
        self.users = users
        self.berths = {berth.id: self._berth(berth, own) for berth, own in users.items()}

    def instance(self, crews: bool) -> model.Instance:
        port, grid = self.port, self.grid
        instance = model.Instance(
            step_minutes=grid.step_minutes,
            berths=(*self.berths.values(), *(model.Berth(id=name) for name in self.real_berths)),
            channel=model.Channel(
                headway=grid.steps(port.channel.headway), one_way=port.channel.one_way
            ),
            calls=tuple(map(self._call, self.legs)),
        )
        self.notes += warning_notes(self.allowed)
        return self._with_crews(instance) if crews else instance

    def _with_crews(self, instance: model.Instance) -> model.Instance:
        port, moves = self.port, (move for each in instance.calls for _, move in each.movements())
        ends = (last for move in moves for _, last in move.windows)
        pilots = model.Pilots(
            repositioning=self._gaps(port.pilots.repositioning),
            shifts=pilot_shifts(port, self.grid, max(ends, default=0)),
        )
        tugs, boatmen = (
            fleet and model.Fleet(size=fleet.size, repositioning=self._gaps(fleet.repositioning))
            for fleet in (port.tugs, port.boatmen)
        )
        if any(leg.call.tugs is None for leg in self.legs):
            self.notes.append(NO_TUGS)
        crews = {"pilots": pilots if port.pilots.shifts else None, "tugs": tugs, "boatmen": boatmen}
        return model.Instance(**dict(instance) | crews)

    def _gaps(self, gaps: Repositioning) -> model.Repositioning:
        return model.Repositioning.model_validate(gaps_in_steps(gaps, self.grid))

    def _berth(self, berth: Berth, users: list[Leg]) -> model.Berth:
        """Lay out a berth. A vessel that is there stays, whatever the slots and closures say."""
        grid = self.grid
        there = [leg for leg in users if leg.call.alongside]
        there.sort(key=lambda leg: -leg.first_done)
        for number, leg in enumerate(there[berth.slots :], 1):
            self.extra_places[leg.call.name] = f"{berth.id} (extra place {number})"
            self.real_berths[self.extra_places[leg.call.name]] = berth.id
        if len(there) > berth.slots:
            self.notes.append(
                f"{len(there)} vessels are at {berth.id}, which has slots = "
                f"{berth.slots} in port.toml."
            )
        reach = max(leg.done(option) for leg in users for option in leg.call.options)
        reach += grid.steps(self.port.planning.longest_delay)
        closed = (grid.covering(*span) for span in berth_closures(berth, self.port))
        closures = [(max(grid.now, start), end) for start, end in closed]
        closures = [(start, end) for start, end in closures if end > grid.now and start <= reach]
        stays_until = max(there[0].first_done, grid.now + 1) if there else 0
        overrun = [span for span in closures if span[0] < stays_until]
        if overrun:
            self.notes.append(f"{there[0].call.name} is still at {berth.id} during a closure.")
        return model.Berth(
            id=berth.id,
            slots=berth.slots,
            opens=max((end for _, end in overrun), default=0),
            closures=tuple(span for span in closures if span not in overrun),
        )

    def _call(self, leg: Leg) -> model.Call:
        call, port = leg.call, self.port
        asked_for_one = any(berth.id == call.berth for berth in port.berths)
        options = {
            self.extra_places.get(call.name, option.berth.id): model.Option(
                handling=self.grid.steps(option.handling.duration)
                + (leg.arrives(option) if call.alongside else 0),
                cost=port.costs.other_berth
                if asked_for_one and option.berth.id != call.berth
                else 0,
                inbound_duration=None if call.alongside else leg.transit(option.inbound),
                outbound_duration=0 if leg.shifts_out else leg.transit(option.outbound),
            )
            for option in call.options
        }
        inbound = None
        if not call.alongside:
            arrival = leg.arrival or AllowedWindows(leg.movement("in", 0, 0), windows=())
            durations = [option.inbound_duration or 0 for option in options.values()]
            inbound = self._movement(leg, arrival, durations)
        outbound = None
        if options and (departure := self._departure(leg)):
            durations = [option.outbound_duration or 0 for option in options.values()]
            outbound = self._movement(leg, departure, durations)
        unserved = port.costs.unserved_call * (IN_CHANNEL_WEIGHT if call.in_channel_since else 1)
        unserved *= max(1, priority_of(call, port))
        return model.Call(
            id=call.name,
            wide=call.is_wide(port),
            unserved_cost=None if call.alongside else unserved,
            after=leg.before.call.name if leg.before else None,
            shift=leg.shifts_in,
            berths=options,
            inbound=inbound,
            outbound=outbound,
        )

    def _departure(self, leg: Leg) -> AllowedWindows | None:
        """Return when the vessel may leave, or None if it stays on past the plan's end."""
        name, departure = leg.call.name, None
        if leg.first_done < self.horizon or leg.after or self._berth_is_wanted(leg):
            departure = leg.departure()
        if departure and not departure.windows:
            self.notes.append(f"{name} has no departure in the plan, because {departure.reason}.")
            departure = None
        self.allowed += filter(None, (leg.arrival, departure))
        return departure

    def _berth_is_wanted(self, leg: Leg) -> bool:
        """Say whether a closure or another call could follow, which needs a planned departure."""
        return any(
            self.berths[option.berth.id].closures
            or any(
                other is not leg
                and not other.call.alongside
                and other.latest + max(other.transit(each.inbound) for each in other.call.options)
                >= leg.first_done
                for other in self.users[option.berth]
            )
            for option in leg.call.options
        )

    def _movement(self, leg: Leg, allowed: AllowedWindows, durations: list[int]) -> model.Movement:
        port, grid, inbound = self.port, self.grid, allowed.movement.direction == "in"
        shortest = min(durations, default=0)
        hourly = port.costs.waiting_per_hour if inbound else port.costs.late_departure_per_hour
        hourly *= priority_of(leg.call, port)
        hourly *= GUESS_WEIGHT if leg.call.may_have_left else 1
        hourly *= IN_CHANNEL_WEIGHT if inbound and leg.call.in_channel_since else 1
        towage = max((each.towage.duration for each in leg.call.options), default=timedelta(0))
        mooring = max((each.mooring.duration for each in leg.call.options), default=timedelta(0))
        return model.Movement(
            windows=allowed.windows,
            window_rules=allowed.by_rule,
            duration=durations[0] if durations else 0,
            target=leg.ready if inbound else leg.done(leg.call.options[0]),
            delay_cost=grid.cost(hourly),
            pilot=allowed.movement.takes_a_pilot(port) and shortest > 0,
            tugs=leg.call.tugs or 0,
            towage=min(shortest, grid.steps(towage)) if port.tugs else 0,
            mooring=min(shortest, grid.steps(mooring)) if port.boatmen else 0,
        )
