"""A bulk terminal in the port's plan, which `laycan` plans."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ....models.laycan.instance import Instance, Position, Vessel
from ....models.laycan.plan import Plan, Stay
from ....models.laycan.stays import fits, list_stays
from ....models.search.hints import Hint, Hints
from ....schemas.documents import suggest
from ....schemas.errors import InputError
from ....schemas.settings.port import DAY, HOUR
from ..builders.laycan.stranded import with_a_way_out
from ..builders.stay_rules import berth_named
from ..problem import Problem
from .parts import Part
from .terminal import Booking, Hold, Leeway, Terminal, Times

GREATEST_PRIORITY = 1e6
NEAR = 3 * HOUR
"""The price of a ship's time is the mean over the starts that are this near to her own."""


@dataclass(frozen=True)
class BulkTerminal(Terminal):
    @property
    def instance(self) -> Instance:
        assert isinstance(self.problem.instance, Instance)
        return self.problem.instance

    def bookings(self, part: Part) -> dict[str, Booking]:
        instance: Instance = part.instance
        plan: Plan = part.plan
        vessels, grid = {vessel.id: vessel for vessel in instance.vessels}, self.problem.grid
        spaces = {position.id: self._space(position) for position in instance.positions}
        closures = {position.id: position.closures for position in instance.positions}
        tides = tuple((grid.time(start + 1), grid.time(end)) for start, end in instance.high_tide)

        def booking(stay: Stay, vessel: Vessel) -> Booking:
            berthed, space = vessel.status == "berthed", spaces[stay.position]
            start = vessel.arrival if berthed else stay.first_layday
            closed = [
                (begins, begins + job.duration)
                for job, begins in zip(instance.maintenance, plan.maintenance, strict=True)
                if job.position and job.duration and space & spaces[job.position]
            ]
            closed += () if berthed else closures[stay.position]
            return Booking(
                space,
                grid.time(start),
                grid.time(stay.end),
                self.name,
                berth_named(stay.position, self.port),
                stay.position,
                grid.time(stay.loadings[-1].end),
                grid.time(stay.loadings[-1].end),
                vessel.priority * max(vessel.demurrage, vessel.despatch) / grid.hours(1),
                grid.step,
                *self.between(closed, start, stay.end),
                high_tides=tides if vessel.tide_dependent else None,
            )

        return {stay.vessel: booking(stay, vessels[stay.vessel]) for stay in plan.stays}

    def leeways(self, bookings: Mapping[str, Booking]) -> dict[str, Leeway]:
        """Offer each ship the starts at her position from which her loading takes no longer."""
        grid, found = self.problem.grid, {}
        for name, ways in list_stays(self.instance, "money").ways.items():
            booking = bookings.get(name)
            way = next((way for way in ways if booking and booking.place in way.positions), None)
            if not (booking and way and way.vessel.status == "chartered"):
                continue
            start, work = grid.up(booking.start), booking.worked_at - booking.start
            way = way.only(way.loaded - way.layday <= grid.steps(work))
            if start not in way.layday:
                continue
            near = way.only(abs(way.layday - start) <= grid.steps(NEAR))
            hours = grid.hours(int(near.layday[-1] - near.layday[0]))
            hourly = float(near.cost[-1] - near.cost[0]) / hours if hours else booking.hourly
            kept = self.port.costs.late_departure_per_hour * way.vessel.priority
            starts = tuple(map(grid.time, way.layday.tolist()))
            found[name] = Leeway(starts[0], max(0, hourly - kept), starts[0] + work, starts)
        return found

    def _space(self, position: Position) -> frozenset[str]:
        return frozenset(berth_named(name, self.port).id for name in position.quay_sections)

    def hints(self, part: Part) -> Hints:
        return {
            s.vessel: Hint(
                s.first_layday, s.end, s.position, (), tuple(b.batch for b in s.loadings)
            )
            for s in part.plan.stays
        }

    def places(self) -> dict[str, list[str]]:
        spaces = {each.id: self._space(each) for each in self.instance.positions}
        whole = {berth_named(name, self.port).id: sorted(own) for name, own in spaces.items()}
        return {section: [section] for own in spaces.values() for section in own} | whole

    def place_at(self, vessel: str, berth: str) -> str:
        ship = next(each for each in self.instance.vessels if each.id == vessel)
        named, open_to_her = berth_named(berth, self.port), self._positions(ship)
        for position in open_to_her:
            if berth_named(position.id, self.port).keys & named.keys:
                return position.id
        raise InputError(
            f"--pin: {vessel} cannot load at {berth!r}. "
            f"{suggest(berth, (each.id for each in open_to_her))}"
        )

    def _positions(self, vessel: Vessel) -> list[Position]:
        return [p for p in self.instance.positions if p.id in vessel.positions and fits(vessel, p)]

    def limited(
        self, times: Mapping[str, Times], taken: Sequence[Hold], strictly: bool
    ) -> Instance:
        instance, grid = self.instance, self.problem.grid

        def closed(position: Position) -> Position:
            own = (each for each in taken if each.space & self._space(position))
            spans = (grid.covering(each.start, each.end) for each in own)
            more = tuple((max(0, start), end) for start, end in spans if end > 0)
            return position.model_copy(update={"closures": (*position.closures, *more)})

        positions = tuple(map(closed, instance.positions))

        def kept(vessel: Vessel) -> Vessel:
            own = times.get(vessel.id, Times())
            if vessel.status == "berthed":
                return self.from_its_times(vessel, replace(own, berths=None), instance.horizon)
            start = grid.up(own.berths) if own.berths else vessel.arrival
            end = grid.down(own.leaves) if own.leaves else start + 1
            shut = {p.id for p in positions if any(a < end and start < b for a, b in p.closures)}
            if own.place in {each.id for each in self._positions(vessel)} - shut:
                vessel = vessel.model_copy(update={"positions": (own.place,)})
            if start > vessel.arrival + vessel.max_wait:
                longer = start - vessel.arrival + grid.steps(DAY)
                vessel = vessel.model_copy(update={"max_wait": longer})
            return self.from_its_times(vessel, own, instance.horizon, strictly and own.firm)

        vessels = tuple(map(kept, instance.vessels))
        return instance.model_copy(update={"positions": positions, "vessels": vessels})

    def true_causes(self) -> dict[str, str]:
        closed = any(position.closures for position in self.instance.positions)
        return {} if closed else {"berth closure": "a position"}

    def priced(self, times: Mapping[str, Times], instance: Instance) -> Instance:
        """Raise the ships' priorities, which leaves their demurrage and despatch as they are."""

        def pulled(vessel: Vessel) -> Vessel:
            own, rate = times.get(vessel.id), max(vessel.demurrage, vessel.despatch)
            if not (own and own.berths and rate):
                return vessel
            priority = min(GREATEST_PRIORITY, round(vessel.priority + self.pull(own) / rate, 2))
            return vessel.model_copy(update={"priority": priority})

        return instance.model_copy(update={"vessels": tuple(map(pulled, instance.vessels))})

    def with_a_way_out(self, problem: Problem) -> Problem:
        return with_a_way_out(problem)
