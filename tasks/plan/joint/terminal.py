"""What the port's plan asks of a terminal, whichever model plans it."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from typing import Any, Self

from ....models.fields import Direction
from ....models.search.hints import Hint, Hints
from ....schemas.settings.places import Berth
from ....schemas.settings.port import HOUR, Port
from ..builders.stay_rules import Stay, narrowed
from ..call import Call
from ..problem import Problem
from .parts import Part, Searches, steered

MOVEMENTS = "movements"
"""The name of the part that `port-call` plans, and of the windows that it gives a terminal."""
EARLY = HOUR
"""A ship may be brought to a free place this long before her terminal expects her."""
FIRM = 50
"""A frozen or pinned time counts for this many others."""

Span = tuple[datetime, datetime]
Place = int | str
"""A hull's first cell on a quay, or a bulk position's id."""


@dataclass(frozen=True)
class Hold:
    """A ship's use of some cells of a quay, or of some quay sections."""

    space: frozenset[Hashable]
    start: datetime
    end: datetime

    def meets(self, other: "Hold") -> bool:
        together = self.start < other.end and other.start < self.end
        return together and not self.space.isdisjoint(other.space)


@dataclass(frozen=True)
class Booking(Hold):
    """A stay in a terminal's plan, which is what the terminal hands over."""

    terminal: str
    berth: Berth
    place: Place
    worked_at: datetime
    """When her work is done."""
    due: datetime
    """Up to this time her stay costs nothing, or her terminal's plan has counted it."""
    hourly: float
    """What it costs her terminal if she berths an hour later."""
    step: timedelta
    not_before: datetime | None = None
    not_after: datetime | None = None
    """These are set by closures, maintenance and her latest departure."""
    high_tides: tuple[Span, ...] | None = None
    """When she may leave, if she needs high tide."""
    cranes: frozenset[str] = frozenset()
    guessed: bool = False
    """Whether her work is only a guess at the length of her stay."""


@dataclass(frozen=True)
class Leeway:
    """The other times that a ship could have at her place if no ship were in her way."""

    earliest: datetime
    hourly: float
    """What it costs if she berths an hour later and leaves at the same time."""
    due: datetime
    """From this time on, her stay costs `late_departure_per_hour`."""
    starts: tuple[datetime, ...] | None = None
    """The only times at which her work can begin, if there are such."""


@dataclass(frozen=True)
class Times:
    """What a ship can have, or was promised. None leaves the choice to her terminal."""

    berths: datetime | None = None
    leaves: datetime | None = None
    place: Place | None = None
    firm: bool = False

    def missed_by(self, booking: Booking) -> list[timedelta]:
        """Return by how much a booking misses each time that it does not allow."""
        late = booking.start - (self.berths or booking.start)
        over = booking.worked_at - (self.leaves or booking.worked_at)
        missed = [abs(late)] if not timedelta(0) <= late < booking.step + EARLY else []
        return [*missed, over] if over > timedelta(0) else missed


@dataclass(frozen=True)
class Terminal(ABC):
    name: str
    problem: Problem
    port: Port
    calls: Mapping[str, Call]
    """Its ships, by their names in the plan."""

    @abstractmethod
    def bookings(self, part: Part) -> dict[str, Booking]: ...

    @abstractmethod
    def leeways(self, bookings: Mapping[str, Booking]) -> dict[str, Leeway]:
        """Return the leeway of each of its ships that has a booking and is yet to come."""

    @abstractmethod
    def hints(self, part: Part) -> Hints: ...

    @abstractmethod
    def places(self) -> dict[str, list[str]]:
        """Return the quay sections that each of its berths covers. A quay's berths have none."""

    @abstractmethod
    def place_at(self, vessel: str, berth: str) -> Place:
        """Return where a ship lies if she is pinned to a berth, or raise `InputError`."""

    @abstractmethod
    def limited(self, times: Mapping[str, Times], taken: Sequence[Hold], strictly: bool) -> Any:
        """Return the instance with each ship kept to her place, and to no earlier times.

        `taken` is what other ships hold. `strictly` allows a firm time to be the only one.
        """

    @abstractmethod
    def priced(self, times: Mapping[str, Times], instance: Any) -> Any:
        """Return an instance in which it is dear to be later than these times."""

    @abstractmethod
    def with_a_way_out(self, problem: Problem) -> Problem: ...

    def true_causes(self) -> dict[str, str]:
        """Rename the causes of a wait that only stand for what `limited` has told its model."""
        return {}

    def without(self, vessel: str, reason: str) -> Self:
        instance: Any = self.problem.instance
        others = tuple(each for each in instance.vessels if each.id != vessel)
        rest = instance.model_copy(update={"vessels": others})
        return replace(self, problem=self.problem.eased(rest, "", {vessel: reason}))

    def replanned(
        self,
        times: Mapping[str, Times],
        taken: Sequence[Hold],
        hints: Hints,
        searches: Searches,
        share: float,
    ) -> Part:
        """Plan as near to these times as possible, and change no more of the hints than pays."""

        hints = {name: self._at(times.get(name, Times()), hint) for name, hint in hints.items()}

        def problem(strictly: bool) -> Problem:
            instance = self.limited(times, taken, strictly)
            return replace(self.problem, instance=instance, hints=hints, instead=None)

        priced, found = partial(self.priced, times), list[Part]()
        for allowed in dict.fromkeys((0, share)):
            solved, result = searches.attempt(self.name, steered(problem(True), priced), allowed)
            if result.solution is not None:
                found.append(Part(self.name, solved, result, solved.inputs))
                if self._has_all_its_times(found[-1], times):
                    break
        if not found:
            looser = steered(self.with_a_way_out(problem(False)), priced)
            return searches.part(self.name, looser, share)
        return self.cheapest(found, times, hints)

    def rearranged(
        self, part: Part, taken: Sequence[Hold], searches: Searches, share: float
    ) -> Part:
        """Seek other places and cranes, with each ship no sooner than the port has brought her.

        A ship that has waited for her place may come sooner.
        """
        bookings = self.bookings(part)

        def waited(own: Booking) -> bool:
            before = Hold(own.space, own.start - EARLY, own.start)
            return any(before.meets(other) for other in (*bookings.values(), *taken))

        times = {name: Times(own.start) for name, own in bookings.items() if not waited(own)}
        instance = self.limited(times, taken, strictly=False)
        problem = replace(self.problem, instance=instance, hints=self.hints(part), instead=None)
        solved, result = searches.attempt(self.name, steered(problem), share)
        found = [Part(self.name, solved, result, instance)] if result.solution else []
        return min([part, *found], key=lambda each: round(each.cost, 2))

    def _at(self, times: Times, hint: Hint) -> Hint:
        """Move a hint to a ship's times, so that a greedy plan takes the ships in their order."""
        grid = self.problem.grid
        start = grid.up(times.berths) if times.berths else hint.start
        return replace(hint, start=start, end=grid.down(times.leaves) if times.leaves else hint.end)

    def cheapest(self, parts: Iterable[Part], times: Mapping[str, Times], hints: Hints) -> Part:
        """Choose a plan by its cost, with that of each time, place and crane that it changes."""
        costs = self.port.costs

        def changes(name: str, booking: Booking) -> float:
            own, hint = times.get(name, Times()), hints.get(name)
            missed = own.missed_by(booking)
            place = hint.place if hint and own.place is None else own.place
            moved = place is not None and place != booking.place
            price = sum(costs.time_change + costs.moved_per_hour * (by / HOUR) for by in missed)
            price += costs.berth_change * moved + costs.unserved_call * (
                own.firm and bool(missed or (moved and own.place is not None))
            )
            new_cranes = booking.cranes - dict(hint.cranes).keys() if hint else ()
            return price + costs.other_berth * len(new_cranes)

        def with_changes(part: Part) -> float:
            bookings = self.bookings(part)
            left_out = costs.unserved_call * (len(self.calls) - len(bookings))
            return part.cost + left_out + sum(changes(*each) for each in bookings.items())

        return min(parts, key=with_changes)

    def _has_all_its_times(self, part: Part, times: Mapping[str, Times]) -> bool:
        return all(
            name in times and not times[name].missed_by(booking)
            for name, booking in self.bookings(part).items()
        )

    def pull(self, times: Times) -> float:
        """Return the price of each step by which a ship is later than her times."""
        costs = self.port.costs
        hourly = (costs.time_change + costs.waiting_per_hour) * (FIRM if times.firm else 1)
        return self.problem.grid.cost(hourly)

    def from_its_times(self, vessel: Stay, times: Times, horizon: int, exact: bool = False) -> Stay:
        """Give a model's vessel the windows that begin at her times, if her others allow them."""
        grid = self.problem.grid
        firsts: dict[Direction, int | None] = {
            "in": times.berths and grid.up(times.berths),
            "out": times.leaves and grid.down(times.leaves),
        }
        for way, first in firsts.items():
            if first is not None and 0 <= first <= horizon:
                last = first if exact and way == "in" else horizon
                kept = narrowed(vessel, way, MOVEMENTS, ((first, last),))
                vessel = kept if kept.windows(way) else vessel
        return vessel

    def between(
        self, closed: Iterable[tuple[int, int]], start: int, end: int
    ) -> tuple[datetime | None, datetime | None]:
        """Return when a place last reopened before a stay, and when it next closes after it."""
        spans, time = list(closed), self.problem.grid.time
        opened = (time(last) for _, last in spans if last <= start)
        closes = (time(first) for first, _ in spans if first >= end)
        return max(opened, default=None), min(closes, default=None)
