"""Every movement in the port as one `port-call` problem, around what the terminals hand over."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property, partial

from ....schemas.results.result import Result
from ....schemas.results.schedule import ScheduledCall
from ....schemas.settings.places import Berth, Closure
from ....schemas.settings.port import HOUR
from ..berth_options import berth_option
from ..builders.port_call import build as port_call
from ..call import Call, HandOver
from ..durations import STATED, Durations, Estimate
from ..hints import hints_of
from ..problem import Problem
from .contexts import MovementContext
from .parts import Part, changed, steered
from .prices import Prices, berth_slots, taking_turns
from .promises import Promises
from .terminal import EARLY, Booking, Hold, Leeway

ONLY_ON_A_QUAY = "the berths that it could use are on a container quay, where it has no work"


def at_one_berth(
    call: Call, berth: Berth, work: timedelta, durations: Durations, now: datetime
) -> Call:
    """Return a call that has only this berth, and that stays for as long as its work takes."""
    call = replace(call, etd=None, berth=berth.id, stated_handling_h=work / HOUR, refusal=None)
    option = replace(berth_option(call, berth, durations, now), handling=Estimate(work, STATED))
    tugs = durations.tugs(call.stay_id, call.size.length_m, assumed=call.recorded_length_m is None)
    return replace(call, tugs=tugs, options=(option,))


def _with_the_same_releases(problem: Problem, earlier: Result) -> Problem:
    """Spare a round the search for a way to keep the promises that an earlier one has released."""
    if not (problem.instead and (looser := problem.instead(earlier))):
        return problem
    released, instead = looser(), problem.instead

    def if_more_go(result: Result) -> Callable[[], Problem] | None:
        return None if result.solution and released.keeps_promises(result) else instead(result)

    return replace(released, instead=if_more_go)


@dataclass(frozen=True)
class Moved:
    """A plan of the movements, and the bookings that it was made for."""

    part: Part
    handed: Mapping[str, Booking]

    @cached_property
    def rows(self) -> dict[str, ScheduledCall]:
        return {row.vessel: row for row in self.part.timetable.calls if row.status != "unserved"}


@dataclass(frozen=True)
class Movements:
    context: MovementContext
    visits: Sequence[Call]
    """The calls whose movements are planned, the terminals' among them."""
    sections: Mapping[str, Sequence[str]]
    """The quay sections of each terminal's berth. A container quay's berths have none."""
    promises: Promises
    not_before: Mapping[str, datetime] = field(default_factory=dict)
    """When each ship is ready to leave that a what-if keeps at her terminal."""

    def handed(self, bookings: Mapping[str, Booking]) -> dict[str, Booking]:
        return {call.name: bookings[call.name] for call in self.visits if call.name in bookings}

    def problem(
        self,
        bookings: Mapping[str, Booking],
        refusals: Mapping[str, str],
        earlier: Moved | None,
        pressure: float,
        leeways: Mapping[str, Leeway] | None = None,
    ) -> Problem:
        """Build a round's problem. `pressure` multiplies the price of a terminal's times.

        With `leeways` the movements lead: they keep to the ships' places and to the length of their
        work, and choose the times and the order at each berth.
        """
        context, handed = self.context, self.handed(bookings)
        on_record, calls = {call.name: call for call in context.demand.calls}, []
        for visit in sorted(self.visits, key=lambda call: not call.alongside):
            if visit.name in handed:
                leeway = (leeways or {}).get(visit.name)
                calls.append(self._handed_over(visit, bookings, earlier, leeway))
            elif visit.name in refusals and not visit.alongside:
                calls.append(replace(visit, tugs=0).refused(refusals[visit.name]))
            elif visit.name in on_record:
                calls.append(self._clear_of_terminals(on_record[visit.name]))
        names = {call.name for call in calls}
        pins = {name: pin for name, pin in self.promises.pins.items() if name in names}
        request = replace(
            context.request,
            pins=tuple(replace(pins[n], vessel=n) for n in pins if n in self.promises.newly_pinned),
            unpin=tuple(name for name in names if name not in pins and context.request.unpin),
        )
        # Once the parts have agreed, the other ships know when their berths are covered.
        agreed = earlier is not None and leeways is not None
        covering = [handed[c.name] for c in calls if c.name in handed and (c.alongside or agreed)]
        demand = replace(context.demand, calls=self._at_their_berths(calls, handed, covering))
        problem = port_call.build(replace(context, request=request, own=demand))
        if earlier:
            hints = hints_of(earlier.rows, problem.grid)
            problem = replace(_with_the_same_releases(problem, earlier.part.result), hints=hints)

        def priced(each: Problem) -> Problem:
            prices = self.prices(bookings, each)
            steer = partial(prices.steering, earlier and earlier.rows, pressure)
            steer = steer if leeways is None else partial(prices.leading, leeways)
            return steered(replace(each, instead=None), steer)

        return changed(problem, priced)

    def prices(self, bookings: Mapping[str, Booking], problem: Problem) -> Prices:
        told = self.promises.told_places
        arriving = (call.name for call in self.visits if not call.alongside)
        placed = {name: bookings[name].place for name in arriving if name in bookings}
        moved = {name for name, place in placed.items() if told.get(name, place) != place}
        calls = {call.name: call for call in self.visits if call.name in bookings}
        return Prices(self.context.port, problem.grid, calls, bookings, moved, self.not_before)

    def holds(self, moved: Moved, bookings: Mapping[str, Booking]) -> dict[str, Hold]:
        """Return what each ship holds of a terminal, from when she berths until she leaves."""
        holds: dict[str, Hold] = dict(bookings)
        now, until = self.context.as_of, self.context.until
        for name, row in moved.rows.items():
            booking, sections = bookings.get(name), self.sections.get(row.berth_id or "", ())
            space = booking.space if booking else frozenset(sections)
            leaves = row.departs_at or max(until, booking.end if booking else until)
            holds[name] = Hold(space, row.berthed_at or now, leaves)
        return holds

    def _handed_over(
        self,
        visit: Call,
        bookings: Mapping[str, Booking],
        earlier: Moved | None,
        leeway: Leeway | None,
    ) -> Call:
        booking, demand = bookings[visit.name], self.context.demand
        now, rows = self.context.conditions().grid.origin, earlier.rows if earlier else {}

        def gone(name: str, ahead: Booking) -> datetime:
            row = rows.get(name)
            if row is None or (row.berthed_at or ahead.start) > ahead.start:
                return ahead.end
            return max(ahead.worked_at, row.departs_at or ahead.worked_at)

        in_any_order = taking_turns(booking, bookings, self.handed(bookings)) if leeway else ()
        freed = [
            gone(name, ahead)
            for name, ahead in bookings.items()
            if ahead.end <= booking.start
            and ahead.space & booking.space
            and name not in in_any_order
        ]
        if leeway and earlier:
            # The movements do not know that one berth covers another, where other ships may lie.
            holds = self.holds(earlier, bookings)
            others = (n for n in rows.keys() - bookings if rows[n].berth_id != booking.berth.id)
            there = (holds[name] for name in others if holds[name].space & booking.space)
            freed += [each.end for each in there if each.end <= booking.start]
        if leeway:
            sooner = booking.start - leeway.earliest
            booking = replace(booking, start=leeway.earliest, worked_at=booking.worked_at - sooner)
        free_from = max(filter(None, (*freed, booking.not_before)), default=None)
        before = (each.get(visit.name) for each in (rows, self.promises.told))
        had = (row.berthed_at for row in before if row and row.berthed_at)
        eta = visit.eta and max(min(visit.eta, booking.start), min([booking.start - EARLY, *had]))
        ready = max(booking.worked_at, self.not_before.get(visit.name, booking.worked_at))
        work = max(ready - (now if eta is None else booking.start), 0 * HOUR)
        call = replace(
            visit,
            eta=eta,
            last_at=None if eta else now,
            hand_over=HandOver(booking.terminal, free_from, ready, booking.high_tides),
            departure_guessed=visit.departure_guessed and booking.guessed,
        )
        return at_one_berth(call, booking.berth, work, demand.durations, now)

    def _clear_of_terminals(self, call: Call) -> Call:
        """Keep a ship that no terminal works off the quays, and if possible off its positions."""
        if call.alongside or not call.options:
            return call
        off_quays = [each for each in call.options if self.sections.get(each.berth.id, True)]
        own = [o for o in off_quays if o.berth.id not in self.sections or o.berth.id == call.berth]
        options = tuple(own or off_quays)
        return replace(call, options=options) if options else call.refused(ONLY_ON_A_QUAY)

    def _at_their_berths(
        self, calls: list[Call], handed: Mapping[str, Booking], covering: Sequence[Booking]
    ) -> list[Call]:
        """Give each berth room for all that its terminal has there at once, and for no more."""
        slots = {b.berth.id: berth_slots(handed.values(), b.berth.id) for b in handed.values()}

        def laid_out(berth: Berth) -> Berth:
            changes = {"slots": slots[berth.id], "guessed": ()} if berth.id in slots else {}
            closures = (*berth.closures, *self._covered(berth, covering))
            return berth.model_copy(update=changes | {"closures": closures})

        return [
            replace(call, options=tuple(replace(o, berth=laid_out(o.berth)) for o in call.options))
            for call in calls
        ]

    def _covered(self, berth: Berth, covering: Sequence[Booking]) -> list[Closure]:
        """Close a berth while one of these ships is at another position, which covers it."""
        sections, now = set(self.sections.get(berth.id, ())), self.context.as_of
        return [
            Closure(start=max(now, each.start).isoformat(), end=each.end.isoformat())
            for each in covering
            if each.berth.id != berth.id and sections & each.space and each.end > now
        ]
