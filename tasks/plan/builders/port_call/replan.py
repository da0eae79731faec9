"""A problem with a price on each promise, and what its plan says of those that it releases."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

from .....models.port_call import instance as model
from .....models.port_call.plan import Stay
from .....models.port_call.warm_start import hints_from
from .....models.registry import read_plan
from .....models.search.hints import Hint
from .....reporting.wording import day_and_time
from .....schemas.errors import NoPlanError
from .....schemas.results.result import Result, Status, Stop
from .....schemas.results.schedule import ScheduledCall
from .....schemas.settings.port import Port
from ...earlier_crews import EarlierCrews
from ...problem import Problem, Timetable
from ...request import PinNotPlacedError
from .past_movements import places_of, with_the_crew_that_began
from .promises import Promise
from .refusals import Refusals, crowded_out
from .terms import (
    Term,
    clear_of_promises,
    possible_terms,
    terms_of,
    with_change_costs,
    with_one_transit,
)

NOT_FOUND = "no place was found for it before the search ended"
UNPROVEN = "The search ended before it was proven that no fewer promises could be released."


@dataclass(frozen=True)
class Replan:
    """A problem whose promises are priced and not fixed, so that none costs the port its plan."""

    free: Problem
    promises: dict[str, Promise]
    past: list[model.Call]
    port: Port
    earlier: EarlierCrews
    release_cost: float

    @cached_property
    def instance(self) -> model.Instance:
        free = self.free.instance
        assert isinstance(free, model.Instance)
        calls = tuple(with_one_transit(call, self.promises[call.id]) for call in free.calls)
        return free.model_copy(update={"calls": calls})

    @cached_property
    def terms(self) -> dict[str, list[Term]]:
        return {
            call.id: list(terms_of(call, self.promises[call.id], self.port, self.free.grid))
            for call in self.instance.calls
        }

    @cached_property
    def possible(self) -> list[Term]:
        possible = (possible_terms(call, self.terms[call.id]) for call in self.instance.calls)
        return [term for own in possible for term in own]

    @cached_property
    def firm(self) -> list[Term]:
        return [term for term in self.possible if term.firmness != "planned"]

    @cached_property
    def refusals(self) -> Refusals:
        return Refusals(self.instance, self.free.grid, self.port)

    def problem(self) -> Problem:
        """Price each release at first, so that the fewest go, and then solve the rest without."""
        for vessel in (name for name, each in self.promises.items() if each.newly_pinned):
            pinned = [term for term in self.terms[vessel] if term.firmness == "pinned"]
            if pinned and (why := self.refusals.why_not(pinned)):
                raise self._refused(pinned, why)
        may_fail = self.firm or self.past or self.free.instead
        priced = replace(self._releasing([], None), hints=dict(self._hints_at_the_pins()))
        return replace(priced, instead=self._instead if may_fail else None)

    def _hints_at_the_pins(self) -> Iterator[tuple[str, Hint]]:
        """Move the hint of each pinned call to its pin, so that the search starts near that."""
        coming = {call.id for call in self.instance.calls if call.inbound}
        for vessel, hint in (self.free.hints or {}).items():
            pin = self.promises[vessel].pin if vessel in self.promises else None
            if pin and pin.berth:
                hint = replace(hint, place=pin.berth)
            if pin and pin.at:
                step = self.free.grid.up(pin.at)
                moved = replace(hint, start=step, end=hint.end and hint.end + step - hint.start)
                hint = moved if vessel in coming else replace(hint, end=step)
            yield vessel, hint

    def _releasing(self, released: Sequence[Term], unproven: Stop | None) -> Problem:
        instance, grid = self.instance, self.free.grid
        firm = [term for term in self.firm if term not in released]
        calls = (
            with_change_costs(
                self._giving_way(c), self.terms[c.id], firm, self.release_cost, self.port, grid
            )
            for c in instance.calls
        )
        crewed = (
            with_the_crew_that_began(call, instance, self.earlier, self.port, grid)
            for call in (*calls, *self.past)
        )
        places = places_of(self.past, instance)
        whole = {"calls": tuple(crewed), "berths": (*instance.berths, *places)}
        return replace(
            self.free,
            instance=model.Instance(**dict(instance) | whole),
            timetable=partial(self._timetable, firm, bool(unproven)),
            notes=[*self.free.notes, *([UNPROVEN] if unproven else [])],
            unproven=unproven,
            instead=None,
            keeps_promises=partial(_keeps_all, firm),
        )

    def _giving_way(self, call: model.Call) -> model.Call:
        promise = self.promises[call.id]
        if not promise.departure_guessed or promise.pin:
            return call
        return clear_of_promises(call, self.possible, self.instance)

    def _instead(self, result: Result) -> Callable[[], Problem] | None:
        if result.solution is None:
            looser = self.free.instead and self.free.instead(result)
            return looser and (lambda: replace(self, free=looser()).problem())
        stays = _stays(result)
        broken = [term for term in self.firm if not term.kept_by(stays)]
        past = [call for call in self.past if call.id in stays]
        if not broken and len(past) == len(self.past):
            return None
        doubt = broken and result.status is not Status.OPTIMAL and result.method != "fcfs"
        hints = hints_from(self.instance, read_plan(result.model, result.solution))
        looser = replace(self, past=past, free=replace(self.free, hints=hints))
        return partial(looser._releasing, broken, result.stop if doubt else None)

    def _timetable(self, priced: list[Term], unproven: bool, result: Result) -> Timetable:
        grid, whole, stays = self.free.grid, self.free.timetable(result), _stays(result)
        every = whole.activities
        working = {each.resource for each in every if each.vessel in self.terms}
        activities = [
            each
            for each in every
            if each.vessel in self.terms
            or (
                each.vessel is None
                and each.resource in working
                and (each.ends_at or grid.origin) > grid.time(grid.now)
            )
        ]
        calls = [self._with_freeze_and_pin(call, stays) for call in whole.calls]
        cut_short = result.stop is Stop.INTERRUPTED and not _keeps_all(priced, result)
        doubt = [UNPROVEN] if cut_short else []
        proven = not (unproven or cut_short or result.method == "fcfs")
        return Timetable(calls, activities, (*doubt, *self._release_notes(calls, stays, proven)))

    def _with_freeze_and_pin(self, call: ScheduledCall, stays: dict[str, Stay]) -> ScheduledCall:
        pin, terms = self.promises[call.vessel].pin, self.terms[call.vessel]
        frozen = [term for term in terms if term.firmness in ("frozen", "under way")]
        call = replace(call, frozen=bool(frozen) and all(term.kept_by(stays) for term in frozen))
        if pin and all(term.kept_by(stays) for term in terms if term.firmness == "pinned"):
            call = replace(call, pinned_berth=pin.berth, pinned_at=pin.at)
        if call.pinned_at and call.status == "alongside":
            return replace(call, departure_guessed=False, confirm_with=None)
        return call

    def _release_notes(
        self, calls: list[ScheduledCall], stays: dict[str, Stay], proven: bool
    ) -> Iterator[str]:
        for call in calls:
            terms = self.terms[call.vessel]
            broken = [t for t in terms if t.firmness != "planned" and not t.kept_by(stays)]
            if not broken:
                continue
            pin = self.promises[call.vessel].pin
            others = [each for each in calls if each is not call]
            why = crowded_out(others, pin and pin.berth, pin and pin.at)
            if not proven:
                why = NOT_FOUND
            if any(term not in self.firm for term in broken):
                alone = self.refusals.why_not(broken) or "its own times would not allow it"
                why = call.unserved_reason or alone
            if any(isinstance(t.value, int) and t.value < self.free.grid.now for t in broken):
                why = "that time has passed"
            if self.promises[call.vessel].newly_pinned:
                raise self._refused(broken, why)
            kind = "pin" if broken[0].firmness == "pinned" else "frozen promise"
            what = " and ".join(map(self._describe, broken))
            yield f"Released: the {kind} of {call.vessel} to {what}, as {why}."

    def _refused(self, terms: Sequence[Term], why: str) -> NoPlanError:
        return (PinNotPlacedError if why == NOT_FOUND else NoPlanError)(
            f"{terms[0].call} cannot be pinned to {' and '.join(map(self._describe, terms))}: "
            f"{why}. Choose another berth or time. Nothing was stored."
        )

    def _describe(self, term: Term) -> str:
        if isinstance(term.value, str):
            return f"use {term.value}"
        moment = day_and_time(self.free.grid.time(term.value), self.port.zone)
        return f"{'start in' if term.subject == 'in' else 'leave'} at {moment}"


def _stays(result: Result) -> dict[str, Stay]:
    return {stay.call: stay for stay in read_plan(result.model, result.solution).stays}


def _keeps_all(terms: list[Term], result: Result) -> bool:
    stays = _stays(result)
    return all(term.kept_by(stays) for term in terms)
