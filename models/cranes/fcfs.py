"""First come, first served: each vessel in turn takes what is cheapest for it, from its ETA."""

from bisect import bisect
from collections.abc import Iterable, Iterator
from itertools import product

from ..search.deadline import Deadline
from ..search.hints import Hint, Hints
from .routing import CraneOrder, Routed, empty, route
from .terminal import Terminal

BLOCKS = 4
"""This many blocks of cranes of each size are tried."""


def first_come_first_served(
    terminal: Terminal, deadline: Deadline, hints: Hints | None = None
) -> list[CraneOrder] | None:
    """Hinted vessels keep their order and positions. The orders may pass a vessel's `latest`."""
    orders = [best and best[0] for _, best in in_turn(terminal, deadline, hints)]
    return list(filter(None, orders)) if all(orders) else None


def in_turn(
    terminal: Terminal, deadline: Deadline, hints: Hints | None = None
) -> Iterator[tuple[int, tuple[CraneOrder, Routed] | None]]:
    """Yield each vessel's number with its order, up to the first for which none is found."""
    vessels, hints = terminal.vessels, hints or {}
    own = [hints.get(vessel.id) or Hint(vessel.eta) for vessel in vessels]
    routed = empty(terminal)
    for number in sorted(
        range(len(vessels)), key=lambda n: (not vessels[n].alongside, own[n].start)
    ):
        place = own[number].place
        cell = place if isinstance(place, int) else None
        best = _as_hinted(terminal, routed, number, own[number])
        if best is None or best[1].calls[-1].end > max(vessels[number].due, own[number].end or 0):
            other = cheapest(terminal, routed, number, deadline, cell)
            best = min(filter(None, (best, other)), key=lambda each: each[1].rank, default=None)
        yield number, best
        if best is None:
            return
        routed = best[1]


def _as_hinted(
    terminal: Terminal, before: Routed, vessel: int, hint: Hint
) -> tuple[CraneOrder, Routed] | None:
    """Give a vessel the cranes that she had, for the same parts of her work, if she has a hint."""
    ship, had = terminal.vessels[vessel], dict(hint.cranes)
    numbers = [number for number, crane in enumerate(terminal.cranes) if had.get(crane.id)]
    if not (numbers and isinstance(hint.place, int) and terminal.positions[vessel]):
        return None
    block = terminal.cranes[numbers[0] : numbers[-1] + 1]
    shares = tuple(had.get(crane.id, 0.0) for crane in block)
    position, release = terminal.nearest(vessel, hint.place), 0 if ship.alongside else ship.eta
    turned = [frozenset[int](), *(frozenset({number}) for number in range(len(block)))]
    orders = (
        CraneOrder(vessel, position, release, numbers[0], shares, rightward, split, against)
        for rightward, split, against in product((True, False), (False, True), turned)
    )
    best = best_of(terminal, before, orders)
    return best if best and best[1].overrun == before.overrun else None


def cheapest(
    terminal: Terminal, before: Routed, vessel: int, deadline: Deadline, cell: int | None = None
) -> tuple[CraneOrder, Routed] | None:
    """Try the given cell, or the preferred one and those beside hulls and closures, or any."""
    ship = terminal.vessels[vessel]
    places = {ship.preferred_position}
    for call in before.calls:
        if call.end > ship.eta:
            length = terminal.vessels[call.vessel].length
            places |= {call.position - ship.length, call.position + length}
    places = places if cell is None else {cell}
    for closure in terminal.instance.closures:
        if closure.steps[1] > ship.earliest:
            places |= {closure.cells[0] - ship.length, closure.cells[1]}
    likely = {terminal.nearest(vessel, place) for place in places}
    best = None
    for positions, split_bays in ((likely, False), (terminal.positions[vessel], True)):
        for position in sorted(positions, key=lambda at: abs(at - ship.preferred_position)):
            floor = before.cost + ship.position_cost * abs(position - ship.preferred_position)
            if not deadline.left or (best and best[1].rank <= (before.overrun, floor)):
                break
            release = 0 if ship.alongside else ship.eta
            orders = _orders(
                terminal, before, CraneOrder(vessel, position, release, 0, (), True, split_bays)
            )
            best = best_of(terminal, before, orders, best)
            if best and split_bays:
                break
        if best:
            break
    return best


def best_of(
    terminal: Terminal,
    before: Routed,
    orders: Iterable[CraneOrder],
    best: tuple[CraneOrder, Routed] | None = None,
) -> tuple[CraneOrder, Routed] | None:
    for order in orders:
        after = route(terminal, before, order)
        if after and (best is None or after.rank < best[1].rank):
            best = order, after
    return best


def _orders(terminal: Terminal, before: Routed, order: CraneOrder) -> Iterator[CraneOrder]:
    """Yield blocks of every size from the cranes near the hull, sweeping either way."""
    cells = [slot + crane * terminal.spacing for crane, slot in enumerate(before.crane_slots)]
    middle = bisect(cells, order.position + terminal.vessels[order.vessel].length // 2)
    for count in range(1, max(1, terminal.most_cranes[order.vessel]) + 1):
        firsts = range(max(1, len(cells) - count + 1))
        near = sorted(firsts, key=lambda first: abs(first + count / 2 - middle))[:BLOCKS]
        for first, rightward in product(near, (True, False)):
            yield order._replace(first_crane=first, shares=(1.0,) * count, rightward=rightward)
