"""The rounds in which the terminals and the movements are planned in turn, until they agree."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, count
from typing import Self

from ....schemas.results.result import NOT_PLACED
from ..problem import Problem
from .movements import Moved, Movements
from .parts import Part, Searches, steered
from .prices import relaxed
from .terminal import MOVEMENTS, Booking, Terminal, Times

SEARCHED_ROUNDS = 4
PUSHING_ROUNDS = 30
"""After the rounds with a search, this many only push conflicts later. Then ships are left out."""
PRESSURE = 4
"""With each searched round it gets dearer by this factor to miss a terminal's time."""

# These are shares of the time limit.
TERMINALS, PROMISES, FIRST_MOVEMENTS, BOUND = 0.25, 0.1, 0.4, 0.07
TERMINALS_AGAIN, MOVEMENTS_AGAIN = 0.02, 0.07


@dataclass(frozen=True)
class Alone:
    """A terminal's plan as if the port could give it any times, and had promised none."""

    terminal: Terminal
    """Its problem is the one that was solved, which may be a looser one."""
    part: Part

    @classmethod
    def planned(cls, terminal: Terminal, searches: Searches, share: float) -> Self:
        part = searches.part(terminal.name, steered(terminal.problem), share)
        solved = replace(part.problem, instead=None, hints=terminal.problem.hints)
        return cls(replace(terminal, problem=solved), part)

    @cached_property
    def bookings(self) -> dict[str, Booking]:
        return self.terminal.bookings(self.part)


def agreed(
    terminals: Sequence[Terminal], movements: Movements, searches: Searches, searched: int
) -> "Rounds":
    """Plan until the parts agree. Only the first so many rounds have a search.

    If some promises keep ships waiting, it is done again without them, and the cheaper is taken.
    """
    busy, promises = sum(bool(terminal.calls) for terminal in terminals), movements.promises
    alone = [Alone.planned(each, searches, TERMINALS / max(1, busy)) for each in terminals]
    dear = {name for a in alone for name in promises.worth_changing(a.terminal, a.bookings)}
    releases = [set[str](), dear] if dear else [dear]
    tries = [Rounds(alone, movements, searches, each, 1 / len(releases)) for each in releases]
    for rounds in tries:
        rounds.agree(searched)
    return min(tries, key=lambda each: each.rank())


class Rounds:
    """The latest plan of each part. After `agree` they are consistent."""

    def __init__(
        self,
        alone: Sequence[Alone],
        movements: Movements,
        searches: Searches,
        released: Collection[str],
        share: float,
    ) -> None:
        self.alone, self.movements, self.searches, self.share = alone, movements, searches, share
        self.terminals = {each.terminal.name: each.terminal for each in alone}
        self.first_served = frozenset(name for each in alone for name in each.bookings)
        self.busy = sum(bool(each.bookings) for each in alone)
        self.parts: dict[str, Part] = {}
        self.bookings: dict[str, Booking] = {}
        self.promised: dict[str, Times] = {}
        self.causes: dict[str, dict[str, None]] = defaultdict(dict)
        """What has kept each ship waiting, in any round."""
        self.rounds = 1
        for each in alone:
            self._keep_promises(each, released)
        self._keep_those_alongside_longer()
        self.moved = self._plan_movements(None, 1, FIRST_MOVEMENTS if self.busy else 1)

    def agree(self, searched: int) -> None:
        refused: set[str] = set()
        for done in count(1):
            if not (unsettled := self.disagreeing()):
                return
            searching, self.rounds = done < searched, done + 1
            # One short search that leaves a ship out is not enough to give her up.
            unmoved = self.moved.handed.keys() - self.moved.rows.keys()
            lost, refused = sorted(unmoved & refused), set(unmoved)
            if done >= searched + PUSHING_ROUNDS and (there := unsettled & self.bookings.keys()):
                lost = [max(there, key=lambda name: (self.bookings[name].start, name))]
            self._plan_terminals(unsettled, lost, TERMINALS_AGAIN * searching)
            if self.disagreeing():
                pressure = PRESSURE ** min(done, SEARCHED_ROUNDS - 1)
                self.moved = self._plan_movements(self.moved, pressure, MOVEMENTS_AGAIN * searching)

    def disagreeing(self) -> set[str]:
        """Name the ships whose movements do not fit their terminal's plan."""
        handed, rows = self.movements.handed(self.bookings), self.moved.rows
        holds = self.movements.holds(self.moved, self.bookings)

        def fits(name: str, booking: Booking) -> bool:
            if name not in rows or name not in self.moved.handed:
                return False
            hold, comes = holds[name], rows[name].berthed_at
            return (
                rows[name].berth_id == booking.berth.id
                and (comes is None or (booking.not_before or comes) <= comes <= booking.start)
                and booking.worked_at <= hold.end <= (booking.not_after or hold.end)
            )

        def clashing() -> Iterator[str]:
            for (one, here), (other, there) in combinations(holds.items(), 2):
                if here.meets(there) and not self.bookings.keys().isdisjoint((one, other)):
                    yield from (one, other)

        unfit = (name for name, booking in handed.items() if not fits(name, booking))
        return {*unfit, *clashing(), *self.moved.handed.keys() - handed.keys()}

    def settled(self) -> list[Part]:
        """Return the movements and then the terminals, at prices that count each cost once."""
        part = self.moved.part
        prices = self.movements.prices(self.bookings, part.problem)
        return [replace(part, instance=prices.true(part.instance)), *self.parts.values()]

    def rank(self) -> tuple[int, float]:
        """The better plan keeps more of what is frozen or pinned, or else is cheaper."""
        rows = self.moved.rows.values()
        kept = sum(bool(row.frozen or row.pinned_berth or row.pinned_at) for row in rows)
        return -kept, sum(part.cost for part in self.settled())

    def bound(self) -> float:
        """Add the terminals' bounds, each for a port to itself, to that of the other ships."""
        part, result = self.moved.part, self.moved.part.result
        if self.first_served:
            instance = relaxed(part.instance, self.first_served, self.movements.sections)
            others = Problem(instance, part.problem.grid, part.problem.timetable, [], {})
            _, result = self.searches.attempt("bound", others, BOUND)
        terminals = (each.part.sign * (each.part.result.bound or 0) for each in self.alone)
        return sum(terminals) + (result.bound or 0)

    def _keep_promises(self, alone: Alone, released: Collection[str]) -> None:
        terminal, part = alone.terminal, alone.part
        promised = self.movements.promises.times(terminal, alone.bookings)
        if times := {name: own for name, own in promised.items() if name not in released}:
            share = PROMISES * self.share / self.busy
            part = terminal.replanned(times, (), terminal.problem.hints, self.searches, share)
        self.promised |= times
        self._take(terminal, part)

    def _keep_those_alongside_longer(self) -> None:
        promises, ready = self.movements.promises, {}
        for name in promises.kept_longer.keys() & self.bookings.keys():
            told = promises.told[name].departs_at if name in promises.told else None
            ready[name] = (told or self.bookings[name].worked_at) + promises.kept_longer[name]
        self.movements = replace(self.movements, not_before=ready)

    def _plan_terminals(self, unsettled: set[str], lost: Sequence[str], share: float) -> None:
        holds = self.movements.holds(self.moved, self.bookings)
        taken = [hold for name, hold in holds.items() if name not in self.bookings]
        reasons = {row.vessel: row.unserved_reason for row in self.moved.part.timetable.calls}
        for name, terminal in self.terminals.items():
            if unsettled.isdisjoint(terminal.calls):
                continue
            for vessel in (each for each in lost if each in terminal.calls):
                terminal = terminal.without(vessel, reasons.get(vessel) or NOT_PLACED)
            self.terminals[name] = terminal
            times = {ship: self._can_have(ship) for ship in terminal.calls if ship in self.bookings}
            hints = terminal.hints(self.parts[name])
            part = terminal.replanned(
                times, taken, hints, self.searches, share * self.share / self.busy
            )
            self._take(terminal, part)

    def _can_have(self, name: str) -> Times:
        """Return the times that the movements give a ship, or else those that she has."""
        booking, row = self.bookings[name], self.moved.rows.get(name)
        firm = name in self.promised and self.promised[name].firm
        if row is None:
            return Times(booking.start, None, booking.place, firm)
        leaves = self.movements.holds(self.moved, self.bookings)[name].end
        if leaves > (booking.not_after or leaves):
            # A terminal rounds a departure down, which must not hide that this one is too late.
            pinned = self.movements.promises.pinned_places.get(name)
            return Times(row.berthed_at, leaves + booking.step, pinned)
        return Times(row.berthed_at, leaves, booking.place, firm)

    def _plan_movements(self, earlier: Moved | None, pressure: float, share: float) -> Moved:
        rows = (row for part in self.parts.values() for row in part.timetable.calls)
        refusals = {r.vessel: r.unserved_reason or "" for r in rows if r.status == "unserved"}
        problem = self.movements.problem(self.bookings, refusals, earlier, pressure)
        part = self.searches.part(MOVEMENTS, problem, share * self.share)
        self._note_causes(part)
        return Moved(part, self.movements.handed(self.bookings))

    def _take(self, terminal: Terminal, part: Part) -> None:
        others = {name: each for name, each in self.bookings.items() if name not in terminal.calls}
        self.parts[terminal.name], self.bookings = part, others | terminal.bookings(part)
        self._note_causes(part)

    def _note_causes(self, part: Part) -> None:
        for outcome in part.result.outcomes:
            self.causes[outcome.vessel] |= dict.fromkeys(outcome.held_by)
