"""The calls laid out as a `port-call` instance, with nothing promised to any of them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from functools import partial

from .....models.port_call import instance as model
from .....schemas.settings.places import Berth
from .....schemas.settings.port import HOUR
from ...berth_windows import at_each_berth
from ...call import Call
from ...earlier_crews import EarlierCrews
from ...itinerary import Leg, itineraries, reaching_the_channel
from ...problem import Problem, without_a_plan
from ...roster import Watch, barred_licences
from ...rules.apply import AllowedWindows, berth_closures, warning_notes
from ...rules.priority import priority_of
from ...rules.protocol import PortConditions
from ...translate import timetable_of
from .crew_names import CrewNames
from .crews import watches_for, with_crews
from .towage import towage_need, towage_notes, tug_classes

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
    earlier: EarlierCrews | None = None,
) -> Problem:
    grid = reaching_the_channel(conditions.grid, calls)
    horizon, conditions = horizon + grid.now - conditions.grid.now, replace(conditions, grid=grid)
    layout = Layout(itineraries(calls, conditions, shifts, by_berth=True), conditions, horizon)
    instance = layout.instance(crews)
    planned = [leg.call for leg in layout.legs]
    pilots = [watch.pilots for watch in layout.watches]
    looser = partial(
        problem_of, calls, conditions, horizon, [*notes, NO_SHIFTS], crews, False, earlier
    )
    return Problem(
        instance,
        conditions.grid,
        partial(timetable_of, planned, layout.real_berths, conditions.port, conditions.grid),
        [*notes, *layout.notes],
        dict.fromkeys(call.name for call in calls),
        without_a_plan(looser) if any(leg.shifts_in for leg in layout.legs) else None,
        crew_names=CrewNames(conditions.port, grid, pilots, earlier or EarlierCrews()),
        forecasts=planned,
    )


class Layout:
    """The berths, calls and crews on the grid."""

    def __init__(self, legs: list[Leg], conditions: PortConditions, horizon: int) -> None:
        self.legs, self.horizon = legs, horizon
        self.port, self.grid = conditions.port, conditions.grid
        self.notes: list[str] = []
        self.allowed: list[AllowedWindows] = []
        self.watches: list[Watch] = []
        self.tug_classes = tug_classes(self.port)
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
        extra = (
            model.Berth(id=name, channel=self.berths[real].channel)
            for name, real in self.real_berths.items()
        )
        instance = model.Instance(
            step_minutes=grid.step_minutes,
            berths=(*self.berths.values(), *extra),
            channel=model.Channel(
                headway=grid.steps(port.channel.headway), one_way=port.channel.one_way
            ),
            channels=tuple(
                model.NamedChannel(
                    id=each.id, headway=grid.steps(each.headway), one_way=each.one_way
                )
                for each in port.channels
            ),
            calls=tuple(map(self._call, self.legs)),
        )
        self.notes += warning_notes(self.allowed)
        if not crews:
            return instance
        planned = [leg.call for leg in self.legs if leg.call.options]
        self.notes += [NO_TUGS] * any(leg.call.tugs is None for leg in self.legs)
        self.notes += towage_notes(planned, port, self.tug_classes)
        self.watches = watches_for(instance, port, grid)
        return with_crews(instance, self.watches, port, grid)

    def _berth(self, berth: Berth, users: list[Leg]) -> model.Berth:
        """Lay out a berth. A vessel that is there stays, whatever the slots and closures say."""
        grid, channel = self.grid, self.port.channel_of(berth)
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
        reach += grid.steps(self.port.planning.longest_delay + max(leg.call.queue for leg in users))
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
            channel=None if channel is self.port.channel else channel.name,
            opens=max((end for _, end in overrun), default=0),
            closures=tuple(span for span in closures if span not in overrun),
        )

    def _call(self, leg: Leg) -> model.Call:
        call, port = leg.call, self.port
        asked_for_one = any(berth.id == call.berth for berth in port.berths)
        wide = port.channel.is_wide(call.size.beam_m)

        def wide_at(berth: Berth) -> bool | None:
            own = port.channel_of(berth).is_wide(call.size.beam_m)
            return None if own == wide else own

        options = {
            self.extra_places.get(call.name, option.berth.id): model.Option(
                handling=self.grid.steps(option.handling.duration)
                + (leg.arrives(option) if call.alongside else 0),
                cost=port.costs.other_berth
                if asked_for_one and option.berth.id != call.berth
                else 0,
                inbound_duration=None if call.alongside else leg.transit(option.inbound),
                outbound_duration=0 if leg.shifts_out else leg.transit(option.outbound),
                wide=wide_at(option.berth),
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
        costs = port.costs
        unserved += (costs.waiting_per_hour + costs.late_departure_per_hour) * (call.queue / HOUR)
        unserved *= max(1, priority_of(call, port))
        return model.Call(
            id=call.name,
            wide=wide,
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
        wanted = leg.after or leg.call.hand_over or self._berth_is_wanted(leg)
        if leg.first_done < self.horizon or wanted:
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
        tows = (each.towage_for(allowed.movement.direction) for each in leg.call.options)
        towage = max((each.duration for each in tows), default=timedelta(0))
        mooring = max((each.mooring.duration for each in leg.call.options), default=timedelta(0))
        tugs, horsepower = towage_need(leg.call, port, self.tug_classes)
        own = {b: each for b, each in at_each_berth(allowed).items() if leg.call.option_at(b)}
        own_rules = {
            berth: {
                name: spans for name, spans in each.by_rule.items() if name not in allowed.by_rule
            }
            for berth, each in own.items()
        }
        return model.Movement(
            windows=allowed.windows,
            window_rules=allowed.by_rule,
            berth_windows={b: e.windows for b, e in own.items() if e.windows != allowed.windows},
            window_rules_by_berth={berth: rules for berth, rules in own_rules.items() if rules},
            duration=durations[0] if durations else 0,
            target=leg.ready if inbound else leg.done(leg.call.options[0]),
            delay_cost=grid.cost(hourly),
            pilot=allowed.movement.takes_a_pilot(port) and shortest > 0,
            barred_licences=barred_licences(allowed.movement, port),
            tugs=tugs,
            horsepower=horsepower,
            towage=min(shortest, grid.steps(towage)) if port.tugs else 0,
            mooring=min(shortest, grid.steps(mooring)) if port.boatmen else 0,
        )
