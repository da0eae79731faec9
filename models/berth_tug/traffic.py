"""Traffic tracks what the bookings leave free, and finds the cheapest stay that still fits."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..columns.arrays import Bools, Floats, Ints, ints
from ..columns.choices import ColumnBuilder, Prices
from ..columns.spans import FOREVER
from ..fields import DIRECTIONS, Direction
from .bookings import Booking
from .stays import Stays, Way
from .teams import Teams


class Timelines:
    """A use can begin at these steps. If a kind is ever overbooked, it is at one of them."""

    def __init__(self, stays: Stays) -> None:
        ways = [way for own in stays.ways for way in own]
        self.berths = [
            np.unique(ints(way.berthed for way in ways if way.kind == kind))
            for kind in range(len(stays.berths))
        ]
        self.tugs = np.unique(
            ints(
                starts[direction]
                for number, starts in enumerate(stays.starts)
                for direction in DIRECTIONS
                if stays.takes_tugs(number, direction)
            )
        )

    def towing(self, starts: Ints, busy: int) -> tuple[Ints, Ints]:
        """Return the rows `[first, last)` over which a tow keeps its tugs."""
        return np.searchsorted(self.tugs, starts), np.searchsorted(self.tugs, starts + busy)


@dataclass(frozen=True)
class Tolls:
    """Tolls are what a ship is charged besides its costs, for what it keeps from others."""

    ways: list[tuple[Floats, Floats]]
    """These are charged on the entries and the exits of each way."""
    tugs: dict[Direction, Floats]
    """These are charged on tugs, by start and kind."""

    def times(self, share: float) -> "Tolls":
        ways = [(share * entry, share * exit) for entry, exit in self.ways]
        return Tolls(ways, {direction: share * each for direction, each in self.tugs.items()})


class Traffic:
    def __init__(self, stays: Stays, bookings: Iterable[Booking], timelines: Timelines) -> None:
        self.stays, self.timelines = stays, timelines
        self.bookings: dict[int, Booking] = {}
        self._berths = [
            np.full(len(steps), len(berths))
            for steps, berths in zip(self.timelines.berths, stays.berths, strict=True)
        ]
        self._tugs = np.tile(stays.fleet.size, (len(self.timelines.tugs), 1))
        self._numbers = {ship.id: number for number, ship in enumerate(stays.instance.ships)}
        for booking in bookings:
            self.book(booking)

    def book(self, booking: Booking) -> None:
        self.bookings[booking.ship] = booking
        self._take(booking, 1)

    def _take(self, booking: Booking, amount: int) -> None:
        steps, ship = self.timelines.berths[booking.kind], self.stays.instance.ships[booking.ship]
        first, last = np.searchsorted(steps, (booking.berthed, booking.released))
        self._berths[booking.kind][first:last] -= amount
        for direction, team in booking.teams.items():
            start, busy = booking.starts[direction], self.stays.busy(ship, direction)
            first, last = np.searchsorted(self.timelines.tugs, (start, start + busy))
            for kind in team:
                self._tugs[first:last, kind] -= amount

    def cheapest(self, number: int, tolls: Tolls | None = None) -> tuple[Booking, float] | None:
        """Return the ship's cheapest stay among what is left, and its cost with any tolls."""
        stays, starts = self.stays, self.stays.starts[number]["in"]
        teams: dict[Direction, Teams] = {way: self._teams(number, way, tolls) for way in DIRECTIONS}
        best, untried = None, np.ones(len(starts), bool)
        while (found := self._cheapest(number, teams, untried, tolls)) and (
            not best or found[1] < best[1]
        ):
            booking = found[0]
            ready = booking.starts["in"] + stays.busy(stays.instance.ships[number], "in")
            if not all(booking.teams.values()) or booking.starts["out"] >= ready:
                return found
            # Its inbound tugs are still preparing when it leaves, so try this start without them.
            inbound = replace(booking, released=booking.berthed, teams={"in": booking.teams["in"]})
            self._take(inbound, 1)
            leaving = self._teams(number, "out", tolls)
            self._take(inbound, -1)
            untried &= ~(then := starts == booking.starts["in"])
            found = self._cheapest(number, {"in": teams["in"], "out": leaving}, then, tolls)
            best = found if found and (not best or found[1] < best[1]) else best
        return best

    def _cheapest(
        self, number: int, teams: dict[Direction, Teams], comes: Bools, tolls: Tolls | None
    ) -> tuple[Booking, float] | None:
        stays, best = self.stays, None
        ship, starts = stays.instance.ships[number], stays.starts[number]
        towage = {direction: _prices(teams[direction]) for direction in DIRECTIONS}
        earliest, latest = self._between_its_calls(number)
        towage["in"][~comes | (starts["in"] < earliest)] = np.inf
        towage["out"][starts["out"] + ship.tow_out > latest] = np.inf
        for at, way in enumerate(stays.ways[number]):
            entry, exit = stays.costs(ship, way)
            if tolls:
                entry, exit = entry + tolls.ways[at][0], exit + tolls.ways[at][1]
            entry = entry + towage["in"][np.searchsorted(starts["in"], way.inbound)]
            exit = exit + towage["out"][np.searchsorted(starts["out"], way.outbound)]
            found = self._pair(way, entry, exit)
            if found and (best is None or entry[found[0]] + exit[found[1]] < best[0] - 1e-9):
                best = (float(entry[found[0]] + exit[found[1]]), way, *found)
        if best is None:
            return None
        cost, way, entry, exit = best
        chosen: dict[Direction, tuple[int, ...]] = {}
        for direction, step in zip(
            DIRECTIONS, (way.inbound[entry], way.outbound[exit]), strict=True
        ):
            own = teams[direction]
            team = own.members[np.searchsorted(own.start, np.searchsorted(starts[direction], step))]
            chosen[direction] = tuple(team[team >= 0].tolist())
        return booked(number, way, entry, exit, chosen), cost

    def _pair(self, way: Way, entry: Floats, exit: Floats) -> tuple[int, int] | None:
        """Return the cheapest entry and exit with a berth free between them."""
        steps = self.timelines.berths[way.kind]
        full = np.r_[steps[self._berths[way.kind] < 1], FOREVER]
        free_until = full[np.searchsorted(full, way.berthed)]
        last = way.last
        if way.lingers:
            last = np.minimum(last, np.searchsorted(way.released, free_until, "right"))
        else:
            exit = np.where(way.released <= free_until, exit, np.inf)
        usable = np.flatnonzero((way.first < last) & np.isfinite(entry))
        if not len(usable):
            return None
        menu, ranges = ColumnBuilder(), (way.first[usable], last[usable])
        menu.add(0, 0, (usable, entry[usable]), (way.outbound, exit), ranges)
        prices = Prices(menu.choices(), entry[usable], exit)
        best = np.array([prices.per_entry.argmin()])
        if np.isinf(prices.per_entry[best[0]]):
            return None
        return int(usable[best[0]]), int(prices.complete(best).exit[0])

    def free_tugs(self, number: int, direction: Direction) -> Ints:
        """Count, by start and kind, the tugs that are free for all of this tow."""
        stays = self.stays
        ship, starts = stays.instance.ships[number], stays.starts[number][direction]
        first, last = self.timelines.towing(starts, stays.busy(ship, direction))
        free = np.tile(stays.fleet.size, (len(starts), 1))
        for offset in range(int((last - first).max())):
            within = first + offset < last
            free[within] = np.minimum(free[within], self._tugs[first[within] + offset])
        return free

    def _teams(self, number: int, direction: Direction, tolls: Tolls | None) -> Teams:
        stays = self.stays
        ship, starts = stays.instance.ships[number], stays.starts[number][direction]
        if not stays.takes_tugs(number, direction):
            return no_tugs(len(starts))
        free = self.free_tugs(number, direction)
        prices = np.broadcast_to(stays.fleet.rate * ship.tow(direction), free.shape)
        prices = prices + tolls.tugs[direction] if tolls else prices
        return stays.fleet.cheapest(ship.horsepower, prices, 1, free)

    def _between_its_calls(self, number: int) -> tuple[int, int]:
        """Return when the vessel's earlier call has left, and when its next one comes."""
        ships, earliest = self.stays.instance.ships, -FOREVER
        if earlier := self.bookings.get(self._numbers.get(ships[number].after or "", -1)):
            earliest = earlier.starts["out"] + ships[earlier.ship].tow_out
        later = (b for b in self.bookings.values() if ships[b.ship].after == ships[number].id)
        return earliest, min((booking.starts["in"] for booking in later), default=FOREVER)


def booked(
    number: int, way: Way, entry: int, exit: int, teams: dict[Direction, tuple[int, ...]]
) -> Booking:
    berthed = int(way.berthed[entry if way.lingers else exit])
    starts: dict[Direction, int] = {"in": int(way.inbound[entry]), "out": int(way.outbound[exit])}
    return Booking(number, way.kind, berthed, int(way.released[exit]), starts, teams)


def no_tugs(starts: int) -> Teams:
    """Return the one empty team, at each start of a tow that takes no tug."""
    nobody = np.empty((starts, 0), np.int64)
    return Teams(np.arange(starts), nobody, np.zeros(starts), np.full(starts, np.inf))


def _prices(teams: Teams) -> Floats:
    prices = np.full(len(teams.passed_over), np.inf)
    prices[teams.start] = teams.price
    return prices
