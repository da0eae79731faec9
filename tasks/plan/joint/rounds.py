"""The rounds in which the terminals and the movements are planned in turn, until they agree."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from itertools import combinations, count
from typing import Self

from ....models.search.solver_params import ReorderingParams
from ....schemas.errors import NoPlanError
from ....schemas.results.result import NOT_PLACED, Stop
from ..problem import Problem
from .alone import Alone
from .movements import Moved, Movements
from .parts import Part, Searches
from .prices import relaxed
from .terminal import MOVEMENTS, Booking, Hold, Leeway, Terminal, Times

SEARCHED_ROUNDS = 4
PUSHING_ROUNDS = 30
"""After the rounds with a search, this many only push conflicts later. Then ships are left out."""
PRESSURE = 4
"""With each searched round it gets dearer by this factor to miss a terminal's time."""

# These are shares of the time limit.
PROMISES, BOUND, TERMINALS_AGAIN, MOVEMENTS_AGAIN = 0.08, 0.08, 0.02, 0.1
SECOND_SEARCH = 0.3
"""If a short search loses a ship, it is made again with this share, even beyond the limit."""
FIRST_LEAD = 0.55
"""The first search for the movements takes this share of the time that is left."""
STARTS = ReorderingParams(share=0.3, polish=0.3)


class Rounds:
    """The latest plan of each part. They are consistent."""

    def __init__(
        self,
        alone: Sequence[Alone],
        movements: Movements,
        searches: Searches,
        released: Collection[str],
        share: float,
        leads: bool,
    ) -> None:
        self.alone, self.movements, self.searches, self.share = alone, movements, searches, share
        self.terminals = {each.terminal.name: each.terminal for each in alone}
        self.first_served = frozenset(name for each in alone for name in each.bookings)
        self.busy = sum(bool(each.bookings) for each in alone)
        self.parts: dict[str, Part] = {}
        self.bookings: dict[str, Booking] = {}
        self.promised: dict[str, Times] = {}
        self.causes: dict[str, dict[str, None]] = {}
        """What has kept each ship waiting, in any round."""
        self.rounds, self.pushed, self.may_improve = 0, False, False
        for each in alone:
            self._keep_promises(each, released)
        self._keep_those_alongside_longer()
        if leads and self.busy:
            self._lead(None, FIRST_LEAD * searches.left, not movements.promises.told)
        else:
            self.moved = self._plan_movements(
                None, 1, max(0, searches.left - BOUND * bool(self.busy))
            )
            self._agree(1)

    def led_again(self, share: float, freely: bool, rearranging: float = 0) -> Self | None:
        """Return the plan that the parts agree on if the movements lead from this one.

        The terminals first have the share `rearranging` to find a cheaper plan of their own.
        """
        again = copy(self)
        again.terminals, again.parts, again.share = dict(self.terminals), dict(self.parts), 1
        for name, terminal in self.terminals.items() if rearranging else ():
            own = (self.parts[name], self._taken(), self.searches, rearranging)
            again._take(terminal, terminal.rearranged(*own))
        if rearranging and again.bookings == self.bookings:
            return None
        try:
            again._lead(self.moved, share, freely)
        except NoPlanError:
            return None
        return again

    def _lead(self, earlier: Moved | None, share: float, freely: bool) -> None:
        """Have the movements choose the times, and the terminals follow as well as they can.

        They cannot see a bulk terminal's hangars and conveyors, so only if they lead `freely` do
        they choose its times too.
        """
        own = (terminal.leeways(self.bookings) for terminal in self.terminals.values())
        leeways = {n: its for each in own for n, its in each.items() if freely or not its.starts}
        self.moved = self._plan_movements(earlier, 1, share, leeways)
        bookings, cut_short = self.bookings, self.moved.part.result.stop is not Stop.FINISHED
        self._agree(SEARCHED_ROUNDS, {name for name in self.moved.rows if self._is_sooner(name)})
        self.may_improve = cut_short or self.bookings != bookings

    def _is_sooner(self, name: str) -> bool:
        """Say whether a ship comes or leaves a step or more before her terminal expects it."""
        row, booking = self.moved.rows[name], self.bookings.get(name)
        return booking is not None and any(
            time and time + booking.step <= expected
            for time, expected in ((row.berthed_at, booking.start), (row.departs_at, booking.end))
        )

    def _agree(self, searched: int, sooner: Collection[str] = ()) -> None:
        """Plan in turn until the parts agree. Only the first so many rounds have a search."""
        refused: set[str] = set()
        for done in count(1):
            self.rounds, self.pushed = self.rounds + 1, done > searched > 1
            if not (unsettled := self.disagreeing().union(sooner if done == 1 else ())):
                return
            searching = done < searched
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

    def rank(self) -> tuple[int, int, float]:
        """The better plan keeps more that is frozen or pinned, strands fewer, or is cheaper."""
        rows = self.moved.rows.values()
        kept = sum(bool(row.frozen or row.pinned_berth or row.pinned_at) for row in rows)
        stranded = sum(not (row.inbound_at or row.departs_at) for row in rows)
        return -kept, stranded, sum(part.cost for part in self.settled())

    def bound(self) -> float:
        """Add the terminals' bounds, each for a port to itself, to that of the other ships."""
        part, result = self.moved.part, self.moved.part.result
        if self.first_served:
            instance = relaxed(part.instance, self.first_served, self.movements.sections)
            others = Problem(instance, part.problem.grid, part.problem.timetable, [], {})
            _, result = self.searches.attempt("bound", others, max(BOUND, self.searches.left))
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
        taken = self._taken()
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

    def _taken(self) -> list[Hold]:
        holds = self.movements.holds(self.moved, self.bookings)
        return [hold for name, hold in holds.items() if name not in self.bookings]

    def _can_have(self, name: str) -> Times:
        """Return the times that the movements give a ship, or else those that she has."""
        booking, row = self.bookings[name], self.moved.rows.get(name)
        firm = name in self.promised and self.promised[name].firm
        if name not in self.moved.handed:
            return self.promised.get(name, Times())
        if row is None:
            return Times(booking.start, None, booking.place, firm)
        leaves = self.movements.holds(self.moved, self.bookings)[name].end
        if leaves > (booking.not_after or leaves):
            # A terminal rounds a departure down, which must not hide that this one is too late.
            pinned = self.movements.promises.pinned_places.get(name)
            return Times(row.berthed_at, leaves + booking.step, pinned)
        return Times(row.berthed_at, leaves, booking.place, firm)

    def _plan_movements(
        self,
        earlier: Moved | None,
        pressure: float,
        share: float,
        leeways: Mapping[str, Leeway] | None = None,
    ) -> Moved:
        rows = (row for part in self.parts.values() for row in part.timetable.calls)
        refusals = {r.vessel: r.unserved_reason or "" for r in rows if r.status == "unserved"}
        problem = self.movements.problem(self.bookings, refusals, earlier, pressure, leeways)
        part = self.searches.part(MOVEMENTS, problem, share * self.share, STARTS)
        if share and earlier and leeways is None and _loses_a_ship(part, earlier, refusals):
            longer = self.searches.part(MOVEMENTS, problem, SECOND_SEARCH, STARTS)
            part = min(part, longer, key=lambda each: each.result.objective or 0)
        self._note_causes(part, {})
        return Moved(part, self.movements.handed(self.bookings))

    def _take(self, terminal: Terminal, part: Part) -> None:
        others = {name: each for name, each in self.bookings.items() if name not in terminal.calls}
        self.parts[terminal.name], self.bookings = part, others | terminal.bookings(part)
        self._note_causes(part, terminal.true_causes())

    def _note_causes(self, part: Part, renamed: Mapping[str, str]) -> None:
        self.causes = self.causes | {
            each.vessel: self.causes.get(each.vessel, {})
            | {renamed.get(c, c): None for c in each.held_by}
            for each in part.result.outcomes
        }


def _loses_a_ship(part: Part, earlier: Moved, refused: Collection[str]) -> bool:
    left_out = {row.vessel for row in part.timetable.calls if row.status == "unserved"}
    lost = left_out.intersection(earlier.rows).difference(refused)
    return bool(lost) and part.result.stop is not Stop.FINISHED
