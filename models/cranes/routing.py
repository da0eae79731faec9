"""This module routes the cranes bay by bay, one vessel after another.

A vessel's bays are shared out among a block of cranes, and each sweeps its share. Every spell
starts as soon as its crane can be there, so a stay is as long as work and travel make it.
"""

from typing import NamedTuple

from .rail import Rail
from .terminal import Call, Calls, Spell, Terminal


class CraneOrder(NamedTuple):
    """An order says how a vessel is to be worked."""

    vessel: int
    position: int
    release: int
    """No work starts before this step."""
    first_crane: int
    shares: tuple[float, ...]
    """These are the cranes' parts of the work, from left to right."""
    rightward: bool = True
    split_bays: bool = False
    against: frozenset[int] = frozenset()
    """These cranes sweep the other way, counted from the first."""


class Routed(NamedTuple):
    """This is the terminal after some orders."""

    calls: Calls
    rail: Rail
    crane_slots: list[int]
    cost: float
    overrun: int
    """Vessels berth or leave this many steps too late. A plan has none."""

    @property
    def rank(self) -> tuple[int, float]:
        return self.overrun, self.cost


Job = tuple[int, int, int]
"""A job is a crane, its slot, and the steps of work."""


def empty(terminal: Terminal) -> Routed:
    return Routed((), Rail.at(terminal.homes), terminal.homes, 0.0, 0)


def route(terminal: Terminal, before: Routed, order: CraneOrder) -> Routed | None:
    """Add one vessel, unless it cannot be worked as ordered."""
    number, position, vessel = order.vessel, order.position, terminal.vessels[order.vessel]
    free = terminal.opens[number]
    for other in before.calls:
        if other.end > free and terminal.in_the_way(number, position, other):
            free = other.end
    if (jobs := _jobs(terminal, order)) is None:
        return None
    stay = _hindered_stay if terminal.hindered[number] else _stay
    if (found := stay(terminal, before.rail, order, jobs, free)) is None:
        return None
    (call, rail), crane_slots = found, before.crane_slots[:]
    if vessel.alongside and call.start:
        return None
    cost = before.cost + terminal.call_cost(call) + terminal.travel_cost(crane_slots, call.spells)
    overrun = before.overrun + terminal.overrun(call)
    return Routed((*before.calls, call), rail, crane_slots, cost, overrun)


def _stay(
    terminal: Terminal, rail: Rail, order: CraneOrder, jobs: list[Job], free: int
) -> tuple[Call, Rail] | None:
    """Time the work of a vessel whose place is free from a step, and fit the stay around it."""
    number, vessel = order.vessel, terminal.vessels[order.vessel]
    release, continuous = max(free, order.release), terminal.continuous[number]
    if (timed := (_unbroken if continuous else _timed)(rail, jobs, release)) is None:
        return None
    spells, rail = timed
    start = min((spell.start for spell in spells), default=release)
    if not continuous:
        start = free if vessel.alongside else max(free, min(start, vessel.eta))
    end = max((spell.end for spell in spells), default=start + 1)
    return Call(number, order.position, start, end, tuple(spells)), rail


def _hindered_stay(
    terminal: Terminal, rail: Rail, order: CraneOrder, jobs: list[Job], free: int
) -> tuple[Call, Rail] | None:
    """Put the stay off until it starts and ends in its windows, and meets no closure."""
    number, closed = order.vessel, terminal.closed(order.vessel, order.position)
    may_berth, may_leave = terminal.may_berth[number], terminal.may_leave[number]
    order = order._replace(release=min(order.release, may_berth.last))
    while True:
        order = order._replace(release=may_berth.next(max(free, order.release)))
        if (found := _stay(terminal, rail, order, jobs, free)) is None:
            return None
        call, after = found
        start = may_berth.next(call.start)
        if not terminal.continuous[number]:
            # It can berth at its release, and wait there for the cranes.
            begins = min((spell.start for spell in call.spells), default=start)
            start = start if start <= min(begins, may_berth.last) else order.release
        elif start != call.start:
            free = start
            continue
        end = may_leave.next(max(call.end, start + 1))
        if not (met := [opens for shuts, opens in closed if shuts < end and start < opens]):
            return call._replace(start=start, end=end), after
        free = max(met)


def routed(terminal: Terminal, orders: list[CraneOrder]) -> list[Routed]:
    """Return the terminal at first and after each order, or nothing if one cannot be done."""
    stages = [empty(terminal)]
    for order in orders:
        if (after := route(terminal, stages[-1], order)) is None:
            return []
        stages.append(after)
    return stages


def _jobs(terminal: Terminal, order: CraneOrder) -> list[Job] | None:
    """List each crane's bays in the order of its sweep. The crane in front comes first."""
    bays = terminal.bays(order.vessel, order.position)
    needed = [bay for bay in bays if bay[1]]
    if not needed and terminal.continuous[order.vessel]:
        needed = [(cell, 1) for cell, _ in bays[:1]]
    sweeps: dict[int, list[Job]] = {}
    for crane, cell, steps in _shared(order, needed):
        if not 0 <= cell - crane * terminal.spacing < terminal.slots:
            if not (able := terminal.reaching(cell)):
                return None
            crane = min(max(crane, able[0]), able[-1])
        sweeps.setdefault(crane, []).append((crane, cell - crane * terminal.spacing, steps))
    if len(sweeps) > terminal.most_cranes[order.vessel]:
        return None
    return [
        job
        for crane in sorted(sweeps, reverse=order.rightward)
        for job in sweeps[crane][
            :: 1 if order.rightward != (crane - order.first_crane in order.against) else -1
        ]
    ]


def _shared(order: CraneOrder, bays: list[tuple[int, int]]) -> list[tuple[int, int, int]]:
    """Give each crane its cells and work. A bay that is not split goes to who has its middle."""
    shares, last = order.shares, len(order.shares) - 1
    scale = sum(steps for _, steps in bays) / sum(shares)
    parts, turn, done, limit = [], 0, 0, shares[0] * scale
    for cell, steps in bays:
        while turn < last and done + (steps if order.split_bays else steps / 2) > limit:
            if order.split_bays and 0 < (part := round(limit) - done) <= steps:
                parts.append((order.first_crane + turn, cell, part))
                done, steps = done + part, steps - part
            turn += 1
            limit += shares[turn] * scale
        if steps:
            parts.append((order.first_crane + turn, cell, steps))
            done += steps
    return parts


def _timed(
    rail: Rail, jobs: list[Job], release: int, until: dict[int, int] | None = None
) -> tuple[list[Spell], Rail]:
    """`until` keeps some jobs, by number, going past their need."""
    rail, spells = rail.copy(), []
    for number, (crane, slot, steps) in enumerate(jobs):
        start = rail.ready(crane, slot, release)
        end = max(start + steps, until.get(number, 0)) if until else start + steps
        spells.append(spell := Spell(start, end, crane, slot))
        rail.book(spell)
    return spells, rail


def _unbroken(rail: Rail, jobs: list[Job], release: int) -> tuple[list[Spell], Rail] | None:
    """Close each pause in the work by keeping a crane at its bay until another has started."""
    until: dict[int, int] = {}
    spells, after = _timed(rail, jobs, release)
    for _ in jobs:
        if (pause := _first_pause(spells)) is None:
            return spells, after
        begun = [n for n, spell in enumerate(spells) if spell.start < pause[0]]
        latest = {spells[n].crane: n for n in begun}.values()
        for number in sorted(latest, key=lambda n: -spells[n].end):
            longer = until | {number: pause[1]}
            tried, after = _timed(rail, jobs, release, longer)
            if (still := _first_pause(tried)) is None or still[0] > pause[1]:
                until, spells = longer, tried
                break
        else:
            return None
    return None


def _first_pause(spells: list[Spell]) -> tuple[int, int] | None:
    until = None
    for start, end, _, _ in sorted(spells):
        if until is not None and start > until:
            return until, start
        until = max(until or 0, end)
    return None
