"""Visits as a `port-call` instance, with nothing promised."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta
from functools import partial

from .....models.port_call import instance as model
from .....schemas.settings.fleets import Repositioning
from .....schemas.settings.places import Berth
from ...fleet import gaps_in_steps
from ...problem import Problem, without_a_plan
from ...translate import timetable_of
from ...visits import Visit
from ...water import Water, Windows
from .itinerary import Leg, itineraries
from .shifts import pilot_shifts

NO_SHIFTS = (
    "The shifts between berths found no room, so each is planned as a departure and an arrival."
)
NO_TUGS = "No tugs are planned: AIS shows too few at work. Give tugs.by_length in port.toml."


def problem_of(
    visits: list[Visit],
    water: Water,
    horizon: int,
    notes: Sequence[str] = (),
    crews: bool = True,
    shifts: bool = True,
) -> Problem:
    layout = Layout(itineraries(visits, water, shifts), water, horizon)
    instance = layout.instance(crews)
    planned = [leg.visit for leg in layout.legs]
    looser = partial(problem_of, visits, water, horizon, [*notes, NO_SHIFTS], crews, shifts=False)
    return Problem(
        instance,
        water.grid,
        partial(timetable_of, planned, layout.real_berths, water.port, water.grid),
        [*notes, *layout.notes],
        dict.fromkeys(visit.name for visit in visits),
        without_a_plan(looser) if any(leg.shifts_in for leg in layout.legs) else None,
    )


class Layout:
    """The berths, calls and crews on the grid."""

    def __init__(self, legs: list[Leg], water: Water, horizon: int) -> None:
        self.legs, self.water, self.horizon = legs, water, horizon
        self.port, self.grid = water.port, water.grid
        self.notes: list[str] = []
        self.real_berths: dict[str, str] = {}
        self.places: dict[str, str] = {}
        """The extra place of each call that has one."""
        users: dict[Berth, list[Leg]] = defaultdict(list)
        for leg in legs:
            for option in leg.visit.options:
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
        return self._crewed(instance) if crews else instance

    def _crewed(self, instance: model.Instance) -> model.Instance:
        port, moves = self.port, (move for call in instance.calls for _, move in call.movements())
        ends = (last for move in moves for _, last in move.windows)
        pilots = model.Pilots(
            repositioning=self._gaps(port.pilots.repositioning),
            shifts=pilot_shifts(port, self.grid, max(ends, default=0)),
        )
        tugs, boatmen = (
            fleet and model.Fleet(size=fleet.size, repositioning=self._gaps(fleet.repositioning))
            for fleet in (port.tugs, port.boatmen)
        )
        if any(leg.visit.tugs is None for leg in self.legs):
            self.notes.append(NO_TUGS)
        crews = {"pilots": pilots if port.pilots.shifts else None, "tugs": tugs, "boatmen": boatmen}
        return model.Instance(**dict(instance) | crews)

    def _gaps(self, gaps: Repositioning) -> model.Repositioning:
        return model.Repositioning.model_validate(gaps_in_steps(gaps, self.grid))

    def _berth(self, berth: Berth, users: list[Leg]) -> model.Berth:
        """A vessel that is there already stays, whatever the slots and the closures say."""
        grid, planning = self.grid, self.port.planning
        there = [leg for leg in users if leg.visit.request.alongside]
        there.sort(key=lambda leg: -leg.first_done)
        for number, leg in enumerate(there[berth.slots :], 1):
            self.places[leg.visit.name] = f"{berth.id} (extra place {number})"
            self.real_berths[self.places[leg.visit.name]] = berth.id
        if len(there) > berth.slots:
            self.notes.append(
                f"{len(there)} vessels are at {berth.id}, which has slots = "
                f"{berth.slots} in port.toml."
            )
        reach = max(leg.done(option) for leg in users for option in leg.visit.options)
        reach += grid.steps(planning.max_wait + planning.max_overstay)
        closures = [(max(grid.now, start), end) for start, end in self.water.closed(berth)]
        closures = [(start, end) for start, end in closures if end > grid.now and start <= reach]
        stays_until = max(there[0].first_done, grid.now + 1) if there else 0
        overrun = [span for span in closures if span[0] < stays_until]
        if overrun:
            self.notes.append(f"{there[0].visit.name} is still at {berth.id} during a closure.")
        return model.Berth(
            id=berth.id,
            slots=berth.slots,
            opens=max((end for _, end in overrun), default=0),
            closures=tuple(span for span in closures if span not in overrun),
        )

    def _call(self, leg: Leg) -> model.Call:
        visit, request, port = leg.visit, leg.visit.request, self.port
        asked_for_one = any(berth.id == request.berth for berth in port.berths)
        options = {
            self.places.get(visit.name, option.berth.id): model.Option(
                handling=self.grid.steps(option.handling.duration)
                + (leg.arrives(option) if request.alongside else 0),
                cost=port.costs.other_berth
                if asked_for_one and option.berth.id != request.berth
                else 0,
                inbound_duration=None if request.alongside else leg.transit(option.inbound),
                outbound_duration=0 if leg.shifts_out else leg.transit(option.outbound),
            )
            for option in visit.options
        }
        inbound = None
        if not request.alongside:
            durations = [option.inbound_duration or 0 for option in options.values()]
            inbound = self._movement(leg, "in", leg.inward.windows if leg.inward else (), durations)
        outbound = None
        if options and (windows := self._departures(leg)):
            durations = [option.outbound_duration or 0 for option in options.values()]
            outbound = self._movement(leg, "out", windows, durations)
        return model.Call(
            id=visit.name,
            wide=visit.wide(port),
            unserved_cost=None if request.alongside else port.costs.unserved_call,
            after=leg.before.visit.name if leg.before else None,
            shift=leg.shifts_in,
            berths=options,
            inbound=inbound,
            outbound=outbound,
        )

    def _departures(self, leg: Leg) -> Windows:
        """None, for a vessel that stays on."""
        visit, passage = leg.visit, None
        if leg.first_done < self.horizon or leg.after or self._berth_is_wanted(leg):
            passage = leg.outward(self.water)
        if passage and not passage.windows:
            reason = self.water.why_not(visit.size.draught_m, passage)
            self.notes.append(f"{visit.name} has no departure in the plan, because {reason}.")
        elif any(each and each.lacks_tide_data for each in (leg.inward, passage)):
            self.notes.append(
                f"{visit.name} needs the tide, and may move only where the tide data reaches."
            )
        return passage.windows if passage else ()

    def _berth_is_wanted(self, leg: Leg) -> bool:
        """Whether a closure or another call could follow, so that the departure must be planned."""
        return any(
            self.berths[option.berth.id].closures
            or any(
                other is not leg
                and not other.visit.request.alongside
                and other.latest + max(other.transit(each.inbound) for each in other.visit.options)
                >= leg.first_done
                for other in self.users[option.berth]
            )
            for option in leg.visit.options
        )

    def _movement(
        self, leg: Leg, direction: model.Direction, windows: Windows, durations: list[int]
    ) -> model.Movement:
        port, grid, inbound = self.port, self.grid, direction == "in"
        shortest = min(durations, default=0)
        hourly = port.costs.waiting_per_hour if inbound else port.costs.late_departure_per_hour
        towage = max((each.towage.duration for each in leg.visit.options), default=timedelta(0))
        mooring = max((each.mooring.duration for each in leg.visit.options), default=timedelta(0))
        return model.Movement(
            windows=windows,
            duration=durations[0] if durations else 0,
            target=leg.ready if inbound else leg.done(leg.visit.options[0]),
            delay_cost=grid.cost(hourly),
            pilot=leg.visit.piloted(port, inbound) and shortest > 0,
            tugs=leg.visit.tugs or 0,
            towage=min(shortest, grid.steps(towage)) if port.tugs else 0,
            mooring=min(shortest, grid.steps(mooring)) if port.boatmen else 0,
        )
