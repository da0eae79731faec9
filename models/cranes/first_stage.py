"""The first stage of `staged` solves the quay problem, and makes orders from its answer."""

from itertools import product

from ..search.deadline import Deadline
from ..search.solver_params import SolverParams
from .fcfs import cheapest
from .lower_bounds import minima
from .quay import problem as quay
from .quay.place import place
from .routing import CraneOrder, empty, route
from .terminal import Terminal


def orders_from_quay_plan(
    terminal: Terminal, deadline: Deadline, routing: Deadline, params: SolverParams
) -> list[CraneOrder] | None:
    """Return orders that follow the quay plan where cranes can. They may overrun a `latest`."""
    if not terminal.cranes:
        return None
    problem = quay.Problem(
        quay_length=terminal.instance.quay_length,
        cranes=len(terminal.cranes),
        vessels=tuple(_vessel(terminal, number) for number in range(len(terminal.vessels))),
        slowdown_percent=terminal.instance.slowdown_percent,
    )
    if (plan := place(problem, deadline, params=params).plan) is None:
        return None
    routed, orders = empty(terminal), []
    for number, berthing in sorted(enumerate(plan), key=lambda each: each[1].start):
        release = min(berthing.start, terminal.vessels[number].eta) if berthing.start else 0
        # The quay problem knows no windows, closures or gaps between stretches. The routing does.
        position, shares = terminal.nearest(number, berthing.position), (1.0,) * berthing.cranes
        order = CraneOrder(number, position, release, berthing.first_crane, shares)
        sweeps = product((False, True), repeat=2)
        ways = (order._replace(rightward=way, split_bays=split) for way, split in sweeps)
        tried = [(way, after) for way in ways if (after := route(terminal, routed, way))]
        # A way that ends later may cost this vessel nothing, but it holds up those that follow.
        best = min(
            tried,
            key=lambda each: (each[1].overrun, each[1].calls[-1].end, each[1].cost),
            default=None,
        )
        best = best or cheapest(terminal, routed, number, routing)
        if best is None:
            return None
        order, routed = best
        orders.append(order)
    return orders


def _vessel(terminal: Terminal, number: int) -> quay.Vessel:
    vessel, allowed = terminal.vessels[number], terminal.positions[number]
    blocks = {
        max(1, minimum.cranes): quay.Block(max(1, minimum.cranes), minimum.steps, minimum.cost)
        for minimum in minima(terminal, number, vessel.preferred_position)
    }
    return quay.Vessel(
        id=vessel.id,
        length=vessel.length,
        positions=(allowed[0], allowed[-1]),
        preferred_position=vessel.preferred_position,
        earliest=terminal.opens[number],
        eta=vessel.eta,
        due=vessel.due,
        latest=terminal.closes[number],
        blocks=tuple(blocks.values()),
        position_cost=vessel.position_cost,
        early_cost=vessel.early_cost,
        late_cost=vessel.late_cost,
        overdue_cost=vessel.overdue_cost,
        latest_start=0 if vessel.alongside else None,
    )
