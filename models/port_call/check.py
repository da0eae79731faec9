"""The independent checker. It restates every rule in plain loops, and shares no solver code."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise
from math import inf

from ..fields import DIRECTIONS, Direction, Repositioning
from .instance import Call, Fleet, Instance, Movement
from .plan import Plan, Route, Stay


@dataclass(frozen=True)
class _Move:
    call: Call
    direction: Direction
    rules: Movement
    start: int
    end: int
    berth: str

    def __str__(self) -> str:
        return f"{self.call.id} {self.direction}bound"

    def at_berth_end(self, steps: int) -> tuple[int, int]:
        if self.direction == "in":
            return self.end - steps, self.end
        return self.start, self.start + steps


_Key = tuple[str, Direction]
_Moves = dict[_Key, _Move]


def faults(instance: Instance, plan: Plan) -> list[str]:
    """Return a message for every rule that the plan breaks."""
    malformed = list(_one_stay_per_call(instance, plan))
    if malformed:
        return malformed
    moves = _moves(instance, plan)
    lines = {key: (1, move.rules.mooring) for key, move in moves.items()}
    return [
        *_starts_in_windows(moves),
        *_berths(instance, plan, moves),
        *_channel(instance, moves),
        *_pilots(instance, plan, moves),
        *_tugs(instance, plan, moves),
        *_fleet("boatmen team", instance.boatmen, plan.boatmen, moves, lines),
        *_order(instance, moves),
    ]


def costs(instance: Instance, plan: Plan) -> dict[str, float]:
    """Return the parts of a valid plan's objective."""
    berth_of = {stay.call: stay.berth for stay in plan.stays}
    served = [call for call in instance.calls if call.id in berth_of]
    moves = [(move.rules, move.start) for move in _moves(instance, plan).values()]
    shifts = instance.pilots.shifts if instance.pilots else ()
    parts = {
        "berths": sum(call.berths[berth_of[call.id]].cost for call in served),
        "delay": sum(rules.delay_cost * max(0, start - rules.target) for rules, start in moves),
        "early": sum(rules.early_cost * max(0, rules.target - start) for rules, start in moves),
        "changes": sum(
            rules.fixed_change_cost + rules.change_cost * abs(start - rules.previous_start)
            for rules, start in moves
            if rules.previous_start is not None and rules.previous_start != start
        ),
        "pilots": sum(shifts[route.shift].cost for route in plan.pilots),
        "unserved": sum(c.unserved_cost or 0 for c in instance.calls if c.id not in berth_of),
    }
    return {name: float(cost) for name, cost in parts.items()}


def _moves(instance: Instance, plan: Plan) -> _Moves:
    calls = {call.id: call for call in instance.calls}
    moves: _Moves = {}
    for stay in plan.stays:
        call = calls[stay.call]
        for direction, rules in call.movements():
            start = stay.start(direction) or 0
            end = start + call.duration(direction, stay.berth)
            moves[call.id, direction] = _Move(call, direction, rules, start, end, stay.berth)
    return moves


def _one_stay_per_call(instance: Instance, plan: Plan) -> Iterator[str]:
    calls = {call.id: call for call in instance.calls}
    counts = Counter(stay.call for stay in plan.stays)
    for call in instance.calls:
        if counts[call.id] > 1:
            yield f"{call.id} has {counts[call.id]} stays"
        if not counts[call.id] and call.unserved_cost is None:
            yield f"{call.id} is unserved but must be served"
    for stay in plan.stays:
        call = calls.get(stay.call)
        if call is None:
            yield f"{stay.call} is not a call"
        elif stay.berth not in call.berths:
            yield f"{call.id} may not use berth {stay.berth}"
        elif any((call.movement(d) is None) != (stay.start(d) is None) for d in DIRECTIONS):
            yield f"{call.id} does not have one start for each of its movements"


def _starts_in_windows(moves: _Moves) -> Iterator[str]:
    for move in moves.values():
        if not any(first <= move.start <= last for first, last in move.rules.windows):
            yield f"{move} starts at {move.start}, outside its windows"
        own = move.rules.berth_windows.get(move.berth)
        if own is not None and not any(first <= move.start <= last for first, last in own):
            yield f"{move} starts at {move.start}, outside its windows for {move.berth}"


def _berths(instance: Instance, plan: Plan, moves: _Moves) -> Iterator[str]:
    handling = {
        (c.id, b): option.handling for c in instance.calls for b, option in c.berths.items()
    }

    def held(stay: Stay) -> tuple[int, float]:
        inbound = moves.get((stay.call, "in"))
        leaves = inf if stay.outbound_start is None else stay.outbound_start
        return inbound.end if inbound else 0, leaves

    for berth in instance.berths:
        spans = {stay.call: held(stay) for stay in plan.stays if stay.berth == berth.id}
        for call, (first, last) in spans.items():
            if (call, "in") in moves and first < berth.opens:
                yield f"{call} reaches {berth.id} before it opens"
            if berth.closes is not None and last > berth.closes:
                yield f"{call} is at {berth.id} after it closes"
            if last - first < handling[call, berth.id]:
                yield f"{call} leaves {berth.id} before its handling is done"
            if any(max(first, start) < min(last, end) for start, end in berth.closures):
                yield f"{call} is at {berth.id} during a closure"
            present = [other for other, (start, end) in spans.items() if start <= first < end]
            if len(present) > berth.slots:
                yield f"{', '.join(present)} exceed the slots of {berth.id} at {first}"


def _channel(instance: Instance, moves: _Moves) -> Iterator[str]:
    channels = {None: instance.channel} | {each.id: each for each in instance.channels}
    way_to = {berth.id: berth.channel for berth in instance.berths}

    def wide(move: _Move) -> bool:
        there = move.call.berths[move.berth].wide
        return move.call.wide if there is None else there

    for a, b in combinations([move for move in moves.values() if move.end > move.start], 2):
        channel = channels.get(way_to[a.berth])
        if channel is None or way_to[a.berth] != way_to[b.berth]:
            continue
        if a.direction == b.direction:
            if abs(a.start - b.start) < channel.headway:
                yield f"{a} and {b} start within the headway"
        elif a.start < b.end and b.start < a.end and (channel.one_way or (wide(a) and wide(b))):
            yield f"{a} and {b} meet in the channel"


def _pilots(instance: Instance, plan: Plan, moves: _Moves) -> Iterator[str]:
    pilots = instance.pilots
    if pilots is None:
        yield from ["the plan has pilots but the port has none"] if plan.pilots else []
        return
    spans = {key: (move.start, move.end) for key, move in moves.items() if move.rules.pilot}
    yield from _routes("pilot", plan.pilots, pilots.repositioning, spans, dict.fromkeys(spans, 1))
    for number, working in Counter(route.shift for route in plan.pilots).items():
        if not 0 <= number < len(pilots.shifts):
            yield f"there is no shift {number}"
            return
        most = pilots.shifts[number].max_pilots
        if most is not None and working > most:
            yield f"shift {number} has {working} pilots, above its max_pilots"
    for route in plan.pilots:
        shift, begins = pilots.shifts[route.shift], route.rest_start
        own = [moves[key] for key in route.movements if key in spans]
        for move in own:
            if not shift.start <= move.start < shift.end:
                yield f"{move} starts outside its pilot's shift"
            if shift.licence in move.rules.barred_licences:
                yield f"{move} is beyond its pilot's licence {shift.licence!r}"
        if shift.rest is None:
            yield from [] if begins is None else [f"shift {route.shift} has no rest to take"]
        elif begins is None or not shift.rest.earliest <= begins <= shift.rest.latest:
            yield f"a pilot of shift {route.shift} does not rest within the allowed steps"
        else:
            for move in own:
                if move.start < begins + shift.rest.duration and begins < move.end:
                    yield f"{move} overlaps its pilot's rest"


def _tugs(instance: Instance, plan: Plan, moves: _Moves) -> Iterator[str]:
    needs = {key: (move.rules.tugs, move.rules.towage) for key, move in moves.items()}
    if classes := instance.tugs.classes if instance.tugs else ():
        for number, working in Counter(route.shift for route in plan.tugs).items():
            if not 0 <= number < len(classes):
                yield f"there is no class {number} of tugs"
                return
            if working > classes[number].size:
                yield f"class {number} has {working} tugs, above its size"
        for key, move in moves.items():
            rules, own = move.rules, (route for route in plan.tugs if key in route.movements)
            powers = sorted(classes[route.shift].horsepower for route in own)
            if rules.horsepower and rules.towage:
                needs[key] = (max(1, rules.tugs, len(powers)), rules.towage)
                if sum(powers) < rules.horsepower:
                    yield f"{move} has {sum(powers)} horsepower but needs {rules.horsepower}"
                elif len(powers) > rules.tugs and sum(powers[1:]) >= rules.horsepower:
                    yield f"{move} has a tug to spare"
    yield from _fleet("tug", instance.tugs, plan.tugs, moves, needs)


def _fleet(
    unit: str,
    fleet: Fleet | None,
    routes: tuple[Route, ...],
    moves: _Moves,
    needs: dict[_Key, tuple[int, int]],
) -> Iterator[str]:
    if len(routes) > (fleet.size if fleet else 0):
        yield f"the plan has {len(routes)} {unit}s, more than the port owns"
    if fleet is None:
        return
    units = {key: count for key, (count, steps) in needs.items() if count and steps}
    spans = {key: moves[key].at_berth_end(needs[key][1]) for key in units}
    yield from _routes(unit, routes, fleet.repositioning, spans, units)
    for key, (start, _) in spans.items():
        if start < 0:
            yield f"{moves[key]} needs a {unit} before step 0"


def _routes(
    unit: str,
    routes: tuple[Route, ...],
    repositioning: Repositioning,
    spans: dict[_Key, tuple[int, int]],
    needed: dict[_Key, int],
) -> Iterator[str]:
    given = Counter(key for route in routes for key in route.movements)
    for key in given.keys() | needed.keys():
        if given[key] != needed.get(key, 0):
            yield f"{key[0]} {key[1]}bound has {given[key]} {unit}s but needs {needed.get(key, 0)}"
    for route in routes:
        for a, b in pairwise(key for key in route.movements if key in spans):
            if spans[a][1] + repositioning.between(a[1], b[1]) > spans[b][0]:
                yield f"a {unit} cannot reposition from {a[0]} to {b[0]} in time"


def _order(instance: Instance, moves: _Moves) -> Iterator[str]:
    for call in instance.calls:
        if call.after is None:
            continue
        left, comes = moves.get((call.after, "out")), moves.get((call.id, "in"))
        if left and comes and comes.start < left.end:
            yield f"{call.id} starts before {call.after}, which it is after, has left"
        if call.shift and (left and left.end) != (comes and comes.start):
            yield f"{call.id} does not shift straight from {call.after}"
