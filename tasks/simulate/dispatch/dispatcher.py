"""The dispatcher, who sends ships in and out as they become ready.

It learns that a ship has come when she comes, and that her work is ending `NOTICE` before it does.
Without orders it is first come, first served: the ship that has waited longest takes the first of
her berths that is free, at once. With orders, only the sequence and the choice of berths differ,
and that a berth may be held for a ship or a ship for a pilot.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from heapq import heapify, heappop, heappush

from ....models.port_call.plan import Plan, Stay
from .bookings import Bookings, Staffing
from .harbour import NEVER, Harbour, Way
from .orders import Orders, Turn

NOTICE_MIN = 120
"""A ship orders her pilot this long before she is ready to leave."""
PATIENCE_MIN = 60
"""A ship that is later than this loses her turn, until she comes."""
WAGE_SHARE = 0.25
"""A ship waits for a pilot up to this share of another's pay, who would take later ships too."""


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
        self._turns: Mapping[str, Turn] = {}
        self._expected: dict[str, dict[str, Turn]] = {}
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
        self._orders, self._turns, self._expected = orders, orders.turns, defaultdict(dict)
        for name, turn in sorted(orders.turns.items(), key=lambda each: each[1].start):
            if name not in self.berth_of:
                self._expected[turn.berth][name] = turn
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
        ways, turn, now = self.harbour.ships[name].ways_in, self._turns.get(name), self.now
        if turn and turn.firm and now < turn.start:
            return turn.start
        berths = ways
        if turn and turn.berth in ways:
            berths = (turn.berth,) if turn.firm else dict.fromkeys((turn.berth, *ways))
        wake = NEVER
        for berth in berths:
            way = ways[berth]
            if (free := self._slots[berth][0]) > now + way.duration:
                wake = min(wake, free - way.duration if free < NEVER else NEVER)
                continue
            first = self._first_start(name, berth, way)
            first = self._held_until(name, berth, way) if first == now else first
            if first == now:
                cost = self.harbour.ships[name].waiting_cost
                first, staffing = self._staffed(name, way, now, now, cost)
                if first == now:
                    self.bookings.book(way, now, staffing)
                    self._waiting.remove(name)
                    self.starts_in[name] = now
                    self._berth(name, berth, now + way.duration)
                    # A berth that was held for her may now be free for one ahead in the list.
                    return now if turn and turn.berth != berth else NEVER
            wake = min(wake, first)
        return wake

    def _first_start(self, name: str, berth: str, way: Way) -> int:
        """Return a step before which the rules, a closure or a neighbour keep her from a berth."""
        place, arrives = self.harbour.berths[berth], self.now + way.duration
        leaves = arrives + max(1, self._stay(name, berth))
        closed = (end for start, end in place.closures if start < leaves and arrives < end)
        ahead = (self.starts_out.get(other, NEVER) for other in self._ties.behind.get(name, ()))
        arrives = max(arrives, place.opens, *closed, *ahead)
        return way.opening(arrives - way.duration) if arrives < NEVER else NEVER

    def _stay(self, name: str, berth: str) -> int:
        if turn := self._turns.get(name):
            return turn.stay
        return self._usual.get(name, self.harbour.ships[name].call.berths[berth].handling)

    def _held_until(self, name: str, berth: str, way: Way) -> int:
        """Return the present step, unless the berth's free slots are all kept for other ships."""
        if not self._expected:
            return self.now
        claims = sorted(self._claims(name, berth))
        free = sum(step <= self.now + way.duration for step in self._slots[berth])
        if len(claims) < free:
            return self.now
        later = (step - way.duration for step in self._slots[berth][free:] if step < NEVER)
        return min([claims[0], *later])

    def _claims(self, name: str, berth: str) -> Iterator[int]:
        """Yield, for each ship that has a better claim to a berth, when to ask again.

        Only one whose turn comes first has a claim: if she is about to take the berth, or would
        lose more by this ship's going first than this ship would by waiting for her.
        """
        now, own, stay = self.now, self._turns.get(name), self._stay(name, berth)
        for other, turn in self._expected[berth].items():
            if other == name or (own and own.start < turn.start):
                return
            if turn.firm:
                yield NEVER
            elif other in self._waiting:
                way = self.harbour.ships[other].ways_in.get(berth)
                if way and self._first_start(other, berth, way) <= now + self._patience:
                    yield now + 1
            elif now <= turn.due + self._patience:
                away = max(0, turn.due - now)
                gain = self.harbour.ships[name].waiting_cost * (away + turn.stay)
                if away <= self._patience or turn.waiting_cost * (stay - away) > gain:
                    yield turn.due + self._patience + 1

    def _berth(self, name: str, berth: str, arrives: int) -> None:
        self.berth_of[name] = berth
        self._slots[berth] = [*self._slots[berth][1:], NEVER]
        if turn := self._turns.get(name):
            self._expected[turn.berth].pop(name, None)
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
        if self._orders is None or not (wages := self.bookings.call_out_cost(staffing)):
            return step, staffing
        since = self._held_since.setdefault(name, step) if way.direction == "in" else step
        later = step
        while later < NEVER and (later == step or (later - since) * step_cost < WAGE_SHARE * wages):
            if (planned := self.bookings.staffing(name, way, later, self._quota)) is not None:
                return later, planned
            later = way.opening(later + 1) if step_cost else NEVER
        return step, staffing

    def _quota(self, shift: int) -> int:
        pilots = self.harbour.instance.pilots
        assert pilots and self._orders
        return self._orders.pilots.get((pilots.shifts[shift].end, pilots.shifts[shift].licence), 0)
