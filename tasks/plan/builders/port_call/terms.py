"""Promises as terms of a `port-call` instance: what each asks, and what breaking it costs."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from math import ceil
from typing import Any, Literal

import numpy as np

from .....models.port_call import instance as model
from .....models.port_call.plan import Stay
from .....schemas.settings.port import Port
from ...call import Call
from ...grid import Grid
from ...movement import true_runs
from ...rules.apply import intersect
from ...rules.priority import priority_of
from .promises import Promise

Subject = Literal["berth", "in", "out"]
Firmness = Literal["planned", "frozen", "under way", "pinned"]

PROMISES = "promised departures"
_WEIGHTS: dict[Firmness, int] = {"planned": 0, "frozen": 1, "under way": 3, "pinned": 10}


@dataclass(frozen=True)
class Term:
    """A call's berth, or the start of one of its movements."""

    call: str
    subject: Subject
    value: str | int
    firmness: Firmness

    def kept_by(self, stays: Mapping[str, Stay]) -> bool:
        if (stay := stays.get(self.call)) is None:
            return False
        return self.value == (stay.berth if self.subject == "berth" else stay.start(self.subject))


def release_cost(port: Port, calls: Iterable[Call]) -> float:
    """Price the release of a frozen promise as ten calls left out after the longest wait.

    They are calls of the highest priority, so that no priority outweighs a promise.
    """
    costs, planning = port.costs, port.planning
    hours = planning.longest_delay / timedelta(hours=1)
    waiting = (costs.waiting_per_hour + costs.late_departure_per_hour) * hours
    changes = costs.berth_change + 2 * costs.time_change + costs.other_berth + costs.pilot_shift
    weight = max([1, *(priority_of(call, port) for call in calls)])
    return 1000.0 * ceil((weight * (costs.unserved_call + waiting) + changes + 1) / 100)


def with_one_transit(call: model.Call, promise: Promise) -> model.Call:
    """Give a call one transit for all berths, so that a pinned berthing time is one start."""
    if not (promise.pin and promise.pin.at and call.inbound and not promise.pin.berth):
        return call
    longest = max((call.duration("in", berth) for berth in call.berths), default=0)
    options = {
        b: o.model_copy(update={"inbound_duration": longest}) for b, o in call.berths.items()
    }
    return call.model_copy(update={"berths": options})


def terms_of(call: model.Call, promise: Promise, port: Port, grid: Grid) -> Iterator[Term]:
    told, pin = promise.told, promise.pin

    def firmness(moment: datetime | None) -> Firmness:
        now = grid.time(grid.now)
        if moment is None or moment >= now + port.planning.freeze:
            return "planned"
        return "under way" if moment < now else "frozen"

    # A planner's word frees the rest of what the call was told.
    comes = "planned" if pin or not told else firmness(told.inbound_at)
    goes = "planned" if pin or not told else firmness(told.departs_at)
    if call.inbound:
        if pin and pin.berth:
            yield Term(call.id, "berth", pin.berth, "pinned")
        elif told and told.berth_id:
            yield Term(call.id, "berth", told.berth_id, comes)
        if pin and pin.at:
            berth = pin.berth if pin.berth in call.berths else next(iter(call.berths), None)
            transit = call.duration("in", berth) if berth else 0
            yield Term(call.id, "in", grid.up(pin.at) - transit, "pinned")
        elif told and told.inbound_at:
            yield Term(call.id, "in", grid.up(told.inbound_at), comes)
    if pin and pin.at and not call.inbound:
        yield Term(call.id, "out", grid.up(pin.at), "pinned")
    elif told and told.departs_at and call.outbound:
        yield Term(call.id, "out", grid.up(told.departs_at), goes)


def possible_terms(call: model.Call, terms: Sequence[Term]) -> list[Term]:
    """Return the terms that the call could keep if it were alone in the port."""

    berth = next((str(term.value) for term in terms if term.subject == "berth"), "")

    def allowed(movement: model.Movement | None, step: object) -> bool:
        spans = movement.windows_at(berth) if movement else ()
        return isinstance(step, int) and any(first <= step <= last for first, last in spans)

    first_in = min((first for first, _ in call.inbound.windows), default=0) if call.inbound else 0
    done = min(
        (first_in + call.duration("in", b) + each.handling for b, each in call.berths.items()),
        default=0,
    )
    possible = {
        "berth": lambda berth: berth in call.berths,
        "in": lambda step: allowed(call.inbound, step),
        "out": lambda step: allowed(call.outbound, step) and step >= done,
    }
    kept = [term for term in terms if possible[term.subject](term.value)]
    if any(term.subject == "in" and term not in kept for term in terms):
        # A vessel that misses its turn is not held to the berth, which may be taken by then.
        return [term for term in kept if term.subject != "berth" or term.firmness == "pinned"]
    return kept


def clear_of_promises(
    call: model.Call, terms: Sequence[Term], instance: model.Instance
) -> model.Call:
    """Keep a guessed departure out of the turns in the channel that others were promised.

    Their price alone would not do it, since a search that is cut short books ships as they come.
    """
    ways = {berth.id: instance.channel_of(berth) for berth in instance.berths}
    channels = [channel for berth in call.berths if (channel := ways[berth])]
    movement, headway = call.outbound, max((channel.headway for channel in channels), default=0)
    must_leave = any(berth.closures for berth in instance.berths if berth.id in call.berths)
    if not (movement and movement.windows and movement.duration and headway) or must_leave:
        return call
    steps = np.arange(movement.windows[0][0], movement.windows[-1][1] + 1)
    sharing = {each.id for each in instance.calls if any(ways[b] in channels for b in each.berths)}
    promised = np.array([t.value for t in terms if t.subject == "out" and t.call in sharing], int)
    clear = np.asarray((abs(steps[:, None] - promised) >= headway).all(axis=1))
    free = tuple((first, last) for first, last in steps[true_runs(clear)].tolist())
    windows = intersect(movement.windows, free)
    if windows in ((), movement.windows):
        return call
    barred = {"windows": windows, "window_rules": movement.window_rules | {PROMISES: free}}
    return call.model_copy(update={"outbound": movement.model_copy(update=barred)})


def with_change_costs(
    call: model.Call,
    terms: Sequence[Term],
    firm: Sequence[Term],
    dear: float,
    port: Port,
    grid: Grid,
) -> model.Call:
    """Put a price on leaving each of a call's terms, and the `dear` one on the `firm` terms."""
    costs, possible = port.costs, possible_terms(call, terms)
    changed: dict[str, Any] = {}
    for term in terms:
        release = dear * _WEIGHTS[term.firmness] if term in firm else 0
        if call.unserved_cost is not None:
            changed["unserved_cost"] = changed.get("unserved_cost", call.unserved_cost) + release
        if term.subject == "berth" and term.value in call.berths:
            changed["berths"] = {
                berth: each.model_copy(update={"cost": each.cost + costs.berth_change + release})
                if berth != term.value
                else each
                for berth, each in call.berths.items()
            }
        elif term.subject != "berth" and (movement := call.movement(term.subject)):
            changed[f"{term.subject}bound"] = movement.model_copy(
                update={
                    "previous_start": term.value,
                    "change_cost": grid.cost(costs.moved_per_hour),
                    "fixed_change_cost": costs.time_change + release if term in possible else 0,
                }
            )
    return call.model_copy(update=changed)
