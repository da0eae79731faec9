"""Playing a plan forward, in all runs at once. Every array holds hours, one for each run."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ....schemas.settings.port import HOUR
from ...estimate.quantiles import Floats
from .barriers import Barred
from .precedence import Movement, Stay, movements_of

SWEEPS = 25
ROUNDING_H = 1e-6


@dataclass(frozen=True)
class Played:
    delay_h: dict[Movement, Floats]
    rule_wait_h: dict[Movement, dict[str, float]]
    """The part of each movement's mean delay that it spends waiting for each rule."""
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
    own = {move: np.maximum(late_h.get(move, np.zeros(runs)), 0.0) for move in movements}
    delay, rule_wait_h = dict(own), {}
    ended = {stay.goes: stay for stay in stays if stay.goes}
    grew = np.zeros(runs, bool)
    for _ in range(SWEEPS):
        grew[:] = False
        for move in movements:
            held = own[move].copy()
            for other, slack in move.follows.items():
                np.maximum(held, delay[other] - slack / HOUR, out=held)
            if (stay := ended.get(move)) is not None:
                room_h = (move.starts_at - stay.alongside.starts_at) / HOUR
                came = delay[stay.comes] if stay.comes else 0
                np.maximum(held, came + handling_h[stay.call.vessel] - room_h, out=held)
            rule_wait_h[move] = _wait_out(held, barred.get(move, ()))
            grew |= held > delay[move] + ROUNDING_H
            delay[move] = held
        if not grew.any():
            break
    return Played(delay, rule_wait_h, int(grew.sum()))


def _wait_out(delay: Floats, barred: Barred) -> dict[str, float]:
    """Move each barred delay on to the next allowed one, and return the mean wait by rule."""
    waits: dict[str, float] = {}
    for first, last, rule in barred:
        caught = (delay > max(first, 0) + ROUNDING_H) & (delay < last)
        if caught.any():
            waits[rule] = waits.get(rule, 0.0) + float((last - delay[caught]).sum()) / len(delay)
            delay[caught] = last
    return waits
