"""Playing a plan forward, in all runs at once. Every array holds hours, one for each run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from ....schemas.settings.port import HOUR
from ...estimate.quantiles import Floats
from ...plan.water import Water
from .precedence import Movement, Stay, movements_of

REACH = timedelta(days=7)
"""How far past a planned start the tide and the closures are looked at."""
SWEEPS = 25
ROUNDING_H = 1e-6

Barred = Sequence[tuple[float, float]]
"""Open spans of delay at which a movement cannot start, in rising order of their starts."""


@dataclass(frozen=True)
class Played:
    delay_h: dict[Movement, Floats]
    deadlocked: int
    """The runs in which ships wait for each other in a ring, so that the order cannot be kept."""


def play(
    stays: list[Stay],
    late_h: Mapping[Movement, Floats],
    handling_h: Mapping[str, Floats],
    barred: Mapping[Movement, Barred],
    runs: int,
) -> Played:
    """Each movement starts when its ship and all that it follows allow, and never early.

    A ship starts in before the one ahead has left its berth, so one sweep in order of time is not
    enough. Delays only grow, and sweeps go on until none does.
    """
    movements = movements_of(stays)
    delay = {move: np.maximum(late_h.get(move, np.zeros(runs)), 0.0) for move in movements}
    ended = {stay.goes: stay for stay in stays if stay.goes}
    grew = np.zeros(runs, bool)
    for _ in range(SWEEPS):
        grew[:] = False
        for move in movements:
            held = delay[move].copy()
            for other, slack in move.follows.items():
                np.maximum(held, delay[other] - slack / HOUR, out=held)
            if (stay := ended.get(move)) is not None:
                room_h = (move.starts_at - stay.alongside.starts_at) / HOUR
                came = delay[stay.comes] if stay.comes else 0
                np.maximum(held, came + handling_h[stay.call.vessel] - room_h, out=held)
            for first, last in barred.get(move, ()):
                held[(held > max(first, 0) + ROUNDING_H) & (held < last)] = last
            grew |= held > delay[move] + ROUNDING_H
            delay[move] = held
        if not grew.any():
            break
    return Played(delay, int(grew.sum()))


def barred_delays(move: Movement, berth_id: str, draught_m: float, water: Water) -> Barred:
    """By the tide and closures. Past the last known window, nothing is taken to be barred."""
    port, grid = water.port, water.grid
    spans: list[tuple[datetime, datetime]] = []
    transit = move.ends_at - move.starts_at
    if transit and (port.channel.depth_m is not None or port.channel.closures):
        first, last = grid.up(move.starts_at), grid.up(move.starts_at + REACH)
        shuts = first
        for opens, until in water.passage(draught_m, first, last, grid.steps(transit)).windows:
            spans.append((grid.time(shuts), grid.time(opens)))
            shuts = until
    for berth in port.berths:
        if move.inbound and berth.id == berth_id:
            closed = (closure.span(port.zone) for closure in berth.closures)
            spans += [(start - transit, end - transit) for start, end in closed]
    return sorted(
        ((start - move.starts_at) / HOUR, (end - move.starts_at) / HOUR) for start, end in spans
    )
