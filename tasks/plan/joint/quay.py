"""A container quay in the port's plan, which `cranes` plans."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ....models.cranes.instance import Instance, Vessel
from ....models.cranes.plan import Plan, Stay
from ....models.search.hints import Hint, Hints
from ....schemas.documents import suggest
from ....schemas.errors import InputError
from ....schemas.settings.places import name_key
from ....schemas.settings.quay import Quay
from ..builders.cranes.build import crane_shares
from ..builders.cranes.stranded import with_a_way_out
from ..builders.cranes.vessels import berth_middles
from ..builders.stay_rules import berth_named
from ..problem import Problem
from .parts import Part
from .terminal import Booking, Hold, Leeway, Terminal, Times


@dataclass(frozen=True)
class QuayTerminal(Terminal):
    quay: Quay

    @property
    def instance(self) -> Instance:
        assert isinstance(self.problem.instance, Instance)
        return self.problem.instance

    def bookings(self, part: Part) -> dict[str, Booking]:
        instance: Instance = part.instance
        plan: Plan = part.plan
        vessels, grid = {vessel.id: vessel for vessel in instance.vessels}, self.problem.grid
        guessed = {row.vessel for row in part.timetable.calls if row.departure_guessed}
        work = [(path.crane, leg) for path in plan.paths for leg in path.legs]

        def booking(stay: Stay, vessel: Vessel) -> Booking:
            left, right = stay.position, stay.position + vessel.length
            own = [(crane, leg) for crane, leg in work if leg.vessel == vessel.id]
            closed = [
                each.steps
                for each in (() if vessel.alongside else instance.closures)
                if max(each.cells[0], left) < min(each.cells[1], right)
            ]
            closed += [(vessel.latest, instance.horizon)] * (vessel.latest < instance.horizon)
            return Booking(
                frozenset((self.name, cell) for cell in range(left, right)),
                grid.time(stay.start),
                grid.time(stay.end),
                self.name,
                berth_named(self._berth_at(vessel, left), self.port),
                left,
                grid.time(max((leg.end for _, leg in own), default=stay.start + 1)),
                grid.time(max(stay.end, vessel.due)),
                vessel.late_cost / grid.hours(1),
                grid.step,
                *self.between(closed, stay.start, stay.end),
                cranes=frozenset(crane for crane, _ in own),
                guessed=vessel.id in guessed,
            )

        return {stay.vessel: booking(stay, vessels[stay.vessel]) for stay in plan.stays}

    def leeways(self, bookings: Mapping[str, Booking]) -> dict[str, Leeway]:
        grid = self.problem.grid
        return {
            each.id: Leeway(
                min(grid.time(each.eta), bookings[each.id].start),
                bookings[each.id].hourly,
                grid.time(each.due),
            )
            for each in self.instance.vessels
            if each.id in bookings and not each.alongside
        }

    def _berth_at(self, vessel: Vessel, position: int) -> str:
        """Name the berth that she lies nearest to. Of two as near, it is the one she asked for."""
        asked = self.calls[vessel.id].berth or ""
        if vessel.alongside and name_key(asked) in berth_middles(self.port, self.quay):
            return asked
        middle = (position + vessel.length / 2) * self.quay.cell_m
        berths = self.quay.berths or {self.name: middle}
        return min(berths, key=lambda name: (abs(berths[name] - middle), name != asked))

    def hints(self, part: Part) -> Hints:
        shares = crane_shares(part.timetable.activities)
        return {
            stay.vessel: Hint(stay.start, stay.end, stay.position, shares.get(stay.vessel, ()))
            for stay in part.plan.stays
        }

    def places(self) -> dict[str, list[str]]:
        return {berth_named(name, self.port).id: [] for name in self.quay.berths or [self.name]}

    def place_at(self, vessel: str, berth: str) -> int:
        middle = berth_middles(self.port, self.quay).get(name_key(berth))
        if middle is None:
            raise InputError(
                f"--pin: {vessel} is worked at {self.name}, which has no berth {berth!r}. "
                + (suggest(berth, self.quay.berths) if self.quay.berths else "Pin only its time.")
            )
        ship = next(each for each in self.instance.vessels if each.id == vessel)
        named = berth_named(berth, self.port)
        there = [
            cell
            for cell in range(self.quay.cells - ship.length + 1)
            if _may_lie(ship, cell) and name_key(self._berth_at(ship, cell)) in named.keys
        ]
        if not there:
            raise InputError(f"--pin: {vessel} cannot lie at {named.id}. Choose another berth.")
        return min(there, key=lambda cell: abs(cell + ship.length / 2 - middle / self.quay.cell_m))

    def limited(
        self, times: Mapping[str, Times], taken: Sequence[Hold], strictly: bool
    ) -> Instance:
        instance, grid = self.instance, self.problem.grid
        moments = (moment for own in times.values() for moment in (own.berths, own.leaves))
        horizon = instance.horizon + max([0, *map(grid.up, filter(None, moments))])

        def kept(vessel: Vessel) -> Vessel:
            own = times.get(vessel.id, Times())
            if vessel.latest >= instance.horizon:
                vessel = vessel.model_copy(update={"latest": horizon})
            if isinstance(own.place, int) and self._is_open(vessel, own):
                hull = (own.place, own.place + vessel.length)
                vessel = vessel.model_copy(update={"stretches": (hull,)})
            own = replace(own, berths=None) if vessel.alongside else own
            return self.from_its_times(vessel, own, horizon)

        vessels = tuple(map(kept, instance.vessels))
        return instance.model_copy(update={"horizon": horizon, "vessels": vessels})

    def _is_open(self, vessel: Vessel, times: Times) -> bool:
        """Say whether a ship that is yet to come may lie at her place during her times."""
        grid, left = self.problem.grid, int(times.place or 0)
        start = grid.up(times.berths) if times.berths else vessel.eta
        end = grid.up(times.leaves) if times.leaves else max(vessel.due, start + 1)
        closed = any(
            max(each.cells[0], left) < min(each.cells[1], left + vessel.length)
            and max(each.steps[0], start) < min(each.steps[1], end)
            for each in self.instance.closures
        )
        fits = 0 <= left <= self.quay.cells - vessel.length and _may_lie(vessel, left)
        return fits and not (vessel.alongside or closed)

    def priced(self, times: Mapping[str, Times], instance: Instance) -> Instance:
        grid = self.problem.grid

        def pulled(vessel: Vessel) -> Vessel:
            own, prices = times.get(vessel.id, Times()), {}
            if own.berths and not vessel.alongside:
                start = max(vessel.earliest, grid.up(own.berths))
                prices |= {"eta": start, "late_cost": vessel.late_cost + self.pull(own)}
            if own.leaves:
                dearer = vessel.overdue_cost + self.pull(own)
                prices |= {"due": grid.down(own.leaves), "overdue_cost": dearer}
            return vessel.model_copy(update=prices)

        return instance.model_copy(update={"vessels": tuple(map(pulled, instance.vessels))})

    def with_a_way_out(self, problem: Problem) -> Problem:
        return with_a_way_out(problem)


def _may_lie(vessel: Vessel, cell: int) -> bool:
    if vessel.alongside:
        return cell == vessel.preferred_position
    stretches = vessel.stretches
    return stretches is None or any(a <= cell <= b - vessel.length for a, b in stretches)
