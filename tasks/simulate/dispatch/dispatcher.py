"""The dispatcher, who sends ships in and out as they become ready.

It learns that a ship has come when she comes, and that her work is ending `NOTICE` before it does.
Without orders it is first come, first served: the ship that has waited longest takes the first of
her berths that is free, at once. With orders, `Lines` chooses the sequence and the berths, and a
ship may be held for a pilot.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from heapq import heapify, heappop, heappush

from ....models.port_call.plan import Plan, Stay
from .bookings import Bookings, Staffing
from .harbour import NEVER, Harbour, Way
from .lines import Lines, View
from .orders import Orders, Turn, Visit

NOTICE_MIN = 120
"""A ship orders her pilot this long before she is ready to leave."""
PATIENCE_MIN = 60
"""A ship that is later than this loses her turn, until she comes."""


@dataclass(frozen=True)
class Luck:
    """How things turn out. The dispatcher reads each only when it happens."""

    ready: Mapping[str, int]
    """The step at which each ship that comes could start in."""
    overrun: Mapping[str, int] = field(default_factory=dict)
    """The steps by which a ship's work takes longer than the instance says."""


@dataclass(frozen=True)
class Ties:
    """What ties ships together on a quay, where an instance knows only berths."""

    behind: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """A ship berths only once these have left."""
    leaves_after: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    """A ship leaves no sooner than so many steps after each of these, whose gear she needs."""


NO_TIES = Ties()


class Dispatcher:
    def __init__(
        self,
        harbour: Harbour,
        luck: Luck,
        usual: Mapping[str, int] | None = None,
        ties: Ties = NO_TIES,
    ) -> None:
        """`usual` has each ship's expected stay, if the instance's own must not be foreseen."""
        self.harbour, self.luck, self._usual, self._ties = harbour, luck, usual or {}, ties
        self.bookings, self.now = Bookings(harbour), 0
        self.berth_of: dict[str, str] = {}
        self.starts_in: dict[str, int] = {}
        self.done: dict[str, int] = {}
        self.starts_out: dict[str, int] = {}
        """A departure is here from when it is booked, which is before it starts."""
        self._orders: Orders | None = None
        self._turns: dict[str, Turn] = {}
        self._lines: Lines | None = None
        self._leaving: dict[str, dict[str, int]] = defaultdict(dict)
        """By berth, when each ship is expected to leave whose departure is not booked yet."""
        self._waiting: list[str] = []
        self._held_since: dict[str, int] = {}
        self._slots = {
            b.id: [0] * min(b.slots, len(harbour.ships)) for b in harbour.berths.values()
        }
        """For each berth, the steps from which its slots are free, in order."""
        self._ending: list[tuple[int, int, str]] = []
        self._tied: list[tuple[int, int, str]] = []
        step_minutes = harbour.instance.step_minutes
        self._notice, self._patience = NOTICE_MIN // step_minutes, PATIENCE_MIN // step_minutes
        self._coming = [(step, name) for name, step in luck.ready.items() if self._is_first(name)]
        heapify(self._coming)
        for name, ship in harbour.ships.items():
            if ship.call.inbound is None:
                self._berth(name, next(iter(ship.call.berths)), 0)

    def follow(self, orders: Orders) -> None:
        self._orders, self._turns = orders, {}
        for name, turn in orders.turns.items():
            ship = self.harbour.ships.get(name)
            berths = ship.ways_in if ship else self.harbour.berths
            visits = {berth: each for berth, each in turn.visits.items() if berth in berths}
            if turn.berth in visits and name not in self.berth_of:
                self._turns[name] = turn if visits == turn.visits else replace(turn, visits=visits)
        self._lines = Lines(self._turns)
        for leaving in self._leaving.values():
            leaving |= {name: orders.leaving[name] for name in leaving if name in orders.leaving}
        self._waiting.sort(key=self._rank)

    def run(self, until: int = NEVER) -> None:
        """Make the decisions of all the steps before `until`."""
        while self.now < until:
            while self._coming and self._coming[0][0] <= self.now:
                self._waiting.append(heappop(self._coming)[1])
                self._waiting.sort(key=self._rank)
            while self._ending and self._ending[0][0] <= self.now:
                self._send_out(heappop(self._ending))
            wake = min([until, *map(self._send_in, tuple(self._waiting))])
            wake = min([wake, *(events[0][0] for events in (self._coming, self._ending) if events)])
            self.now = max(wake, self.now)

    def plan(self) -> Plan:
        """Return what has been played, in the form that the model's checker reads."""
        stays = (
            Stay(name, berth, self.starts_in.get(name), self.starts_out.get(name))
            for name, berth in self.berth_of.items()
        )
        return Plan(tuple(stays), **self.bookings.routes())

    def berthed(self, name: str) -> int:
        """Return the step at which a ship that has started in reaches her berth."""
        way = self.harbour.ships[name].ways_in.get(self.berth_of[name])
        return self.starts_in[name] + way.duration if way else 0

    def _is_first(self, name: str) -> bool:
        """Say whether she need not wait for an earlier call of her own to end."""
        before = self.harbour.ships[name].call.after
        return before is None or (before not in self.luck.ready and self._comes(before))

    def _comes(self, name: str) -> bool:
        return self.harbour.ships[name].call.inbound is not None

    def _rank(self, name: str) -> tuple[int, int, str]:
        turn = self._turns.get(name)
        return turn.start if turn else NEVER, self.luck.ready[name], name

    def _send_in(self, name: str) -> int:
        """Start a ship in now if she may go, and return when it is worth looking at her again."""
        ship, lines, now = self.harbour.ships[name], self._lines, self.now
        if lines and name not in lines.berth_of:
            lines.join(name, self._turn_of_a_newcomer(name), self._view())
        turn, wake, berths = lines and lines.turns[name], NEVER, []
        if turn and turn.firm and now < turn.start:
            return turn.start
        for berth, way in ship.ways_in.items():
            if turn and (berth != turn.berth if turn.firm else berth not in turn.visits):
                continue
            slots, kept = self._slots[berth], lines.pinned_before(name, berth) if lines else 0
            if (free := slots[kept] if kept < len(slots) else NEVER) > now + way.duration:
                wake = min(wake, free - way.duration if free < NEVER else NEVER)
            elif (first := self._first_start(name, berth, way)) > now:
                wake = min(wake, first)
            else:
                berths.append(berth)
        while berths:
            chosen = lines.choose(name, berths, self._view()) if lines else (berths[0], {})
            if chosen is None:
                return min(wake, now + self._patience // 2 + 1)
            berth, way = chosen[0], ship.ways_in[chosen[0]]
            first, staffing = self._staffed(name, way, now, now, ship.waiting_cost)
            if first == now:
                if lines:
                    lines.apply(chosen[1])
                    lines.leave(name)
                self.bookings.book(way, now, staffing)
                self._waiting.remove(name)
                self.starts_in[name] = now
                self._berth(name, berth, now + way.duration)
                # A berth that was held for her may now be free for one ahead in the list.
                return now if lines else NEVER
            wake = min(wake, first)
            berths.remove(berth)
        return wake

    def _first_start(self, name: str, berth: str, way: Way) -> int:
        """Return a step before which the rules, a closure or a neighbour keep her from a berth."""
        ahead = (self.starts_out.get(other, NEVER) for other in self._ties.behind.get(name, ()))
        arrives = max([self._open_from(name, berth, self.now + way.duration), *ahead])
        return way.opening(arrives - way.duration) if arrives < NEVER else NEVER

    def _open_from(self, name: str, berth: str, arrives: int) -> int:
        place = self.harbour.berths[berth]
        leaves = arrives + max(1, self._stay(name, berth)) if place.closures else 0
        closed = (end for start, end in place.closures if start < leaves and arrives < end)
        return max(arrives, place.opens, *closed)

    def _stay(self, name: str, berth: str) -> int:
        if self._lines and (turn := self._lines.turns.get(name)) and berth in turn.visits:
            return turn.visits[berth].stay
        usual = self._usual.get(name, self.harbour.ships[name].call.berths[berth].handling)
        return self._orders.stays.get(name, usual) if self._orders else usual

    def _turn_of_a_newcomer(self, name: str) -> Turn:
        ship = self.harbour.ships[name]
        visits = {
            berth: Visit(way.duration, self._stay(name, berth), ship.call.berths[berth].cost)
            for berth, way in ship.ways_in.items()
        }
        return Turn(next(iter(visits)), self.now, NEVER, visits, ship.waiting_cost)

    def _view(self) -> View:
        overdue, certain = self.now - self._patience, self.now + self._notice
        return View(self.now, self._waiting, overdue, certain, self._likely_free, self._likely_in)

    def _likely_free(self, berth: str) -> list[int]:
        """A ship that has overrun is expected to overrun by as much again."""
        booked, now = [step for step in self._slots[berth] if step < NEVER], self.now
        left = (max(abs(step - now), self._notice + 1) for step in self._leaving[berth].values())
        return sorted([*booked, *(now + steps for steps in left)])

    def _likely_in(self, name: str, berth: str, step: int) -> int:
        assert self._lines
        turn = self._lines.turns[name]
        transit = turn.visits[berth].transit
        step = self._open_from(name, berth, step + transit) - transit
        if name in self._waiting:
            return self.harbour.ships[name].ways_in[berth].opening(step)
        return turn.first_start("in", step)

    def _berth(self, name: str, berth: str, arrives: int) -> None:
        self.berth_of[name] = berth
        self._slots[berth] = [*self._slots[berth][1:], NEVER]
        leaves, turn = arrives + self._stay(name, berth), self._turns.get(name)
        self._leaving[berth][name] = turn.first_start("out", leaves) if turn else leaves
        handling = self.harbour.ships[name].call.berths[berth].handling
        done = arrives + max(min(1, handling), handling + self.luck.overrun.get(name, 0))
        self.done[name] = done
        heappush(self._ending, (done - self._notice, done, name))

    def _send_out(self, event: tuple[int, int, str]) -> None:
        """Book the first departure that she can have, once the end of her work is in sight."""
        (_, first, name), ships = event, self.harbour.ships
        for other, steps in self._ties.leaves_after.get(name, {}).items():
            if other not in self.starts_out:
                self._tied.append(event)
                return
            first = max(first, self.starts_out[other] + steps)
        berth = self.berth_of[name]
        way = ships[name].ways_out[berth]
        first = max(first, self.now, self._orders.kept_until.get(name, 0) if self._orders else 0)
        behind = [ships[n].waiting_cost for n in self._waiting if berth in ships[n].ways_in]
        step, staffing = self._staffed(
            name, way, first, NEVER, ships[name].staying_cost + sum(behind)
        )
        if step == NEVER:
            return
        self.bookings.book(way, step, staffing)
        self.starts_out[name] = step
        del self._leaving[berth][name]
        self._slots[berth] = sorted([*self._slots[berth][:-1], step])
        if (again := self.harbour.next_calls.get(name)) and again in self.luck.ready:
            heappush(self._coming, (max(self.luck.ready[again], step + way.duration), again))
        while self._tied:
            heappush(self._ending, self._tied.pop())

    def _staffed(
        self, name: str, way: Way, first: int, last: int, step_cost: float
    ) -> tuple[int, Staffing]:
        """Return the first start with room and a crew, or else a step after `last` to try again.

        Under a plan, a pilot whom it does not count on is called out only if waiting would be dear.
        """
        step = way.opening(first)
        while step <= last and step < NEVER:
            if (staffing := self.bookings.staffing(name, way, step, None)) is not None:
                break
            step = way.opening(step + 1)
        else:
            return step, []
        if self._orders is None or not (wages := self.bookings.call_out_cost(staffing, step)):
            return step, staffing
        since = self._held_since.setdefault(name, step) if way.direction == "in" else step
        later = step
        while later < NEVER and (later == step or (later - since) * step_cost < wages):
            if (planned := self.bookings.staffing(name, way, later, self._quota)) is not None:
                return later, planned
            later = way.opening(later + 1) if step_cost else NEVER
        return step, staffing

    def _quota(self, shift: int) -> int:
        pilots = self.harbour.instance.pilots
        assert pilots and self._orders
        return self._orders.pilots.get((pilots.shifts[shift].end, pilots.shifts[shift].licence), 0)
