"""Play one plan many times, each with other luck."""

from collections.abc import Mapping
from dataclasses import dataclass
from zlib import crc32

import numpy as np

from ...models.columns.arrays import Floats, Ints
from ...models.port_call import instance as model
from .dispatch.dispatcher import NO_TIES, Dispatcher, Luck, Ties
from .dispatch.harbour import NEVER, Harbour
from .dispatch.orders import Orders

FAR = NEVER // 2
"""The last step of a window or a shift that does not end."""


@dataclass(frozen=True)
class Draws:
    """By call, the steps by which it comes late and by which its work overruns, in each run."""

    runs: int
    late: Mapping[str, Ints]
    overrun: Mapping[str, Ints]


@dataclass(frozen=True)
class Rehearsal:
    """By call, a step for each run. It is `NEVER` where that did not happen."""

    ready: dict[str, Ints]
    starts_in: dict[str, Ints]
    berthed: dict[str, Ints]
    done: dict[str, Ints]
    starts_out: dict[str, Ints]
    cost: Floats
    """What the waiting and the pilots cost."""


def uniforms(seed: int, runs: int, what: str, stay_id: str) -> Floats:
    """Draw numbers between 0 and 1. A call has the same in every plan, so that plans compare."""
    return np.random.default_rng([seed, crc32(f"{what} {stay_id}".encode())]).random(runs)


def rehearse(
    instance: model.Instance, orders: Orders, draws: Draws, now: int = 0, ties: Ties = NO_TIES
) -> Rehearsal:
    """Play the calls that the orders give a turn, and those alongside. Nothing is replanned."""
    harbour, runs = Harbour(_opened(instance, now)), draws.runs
    none = np.zeros(runs, np.int64)
    ready = {
        name: np.maximum(turn.due + draws.late.get(name, none), min(now, turn.due))
        for name, turn in orders.turns.items()
    }
    names = [name for name, ship in harbour.ships.items() if name in ready or not ship.ways_in]
    overrun = [draws.overrun.get(name, none) for name in names]
    lucks = np.array([none, *ready.values(), *overrun]).T
    distinct, which = np.unique(lucks, axis=0, return_inverse=True)
    steps, costs = np.zeros((len(distinct), 4, len(names)), np.int64), np.zeros(len(distinct))
    for run, (_, *row) in enumerate(distinct.tolist()):
        luck = Luck(
            dict(zip(ready, row, strict=False)), dict(zip(names, row[len(ready) :], strict=True))
        )
        played = Dispatcher(harbour, luck, ties=ties)
        played.follow(orders)
        played.run()
        steps[run] = (
            [played.starts_in.get(name, NEVER) for name in names],
            [played.berthed(name) if name in played.berth_of else NEVER for name in names],
            [played.done.get(name, NEVER) for name in names],
            [played.starts_out.get(name, NEVER) for name in names],
        )
        costs[run] = _cost(played)
    which = which.ravel()
    ins, berthed, done, outs = (dict(zip(names, steps[which, n].T, strict=True)) for n in range(4))
    return Rehearsal(ready, ins, berthed, done, outs, costs[which])


def _cost(played: Dispatcher) -> float:
    cost = played.bookings.wages
    for name, ready in played.luck.ready.items():
        ship = played.harbour.ships[name]
        waited = played.starts_in.get(name, NEVER) - ready
        cost += min(ship.waiting_cost * waited, ship.call.unserved_cost or np.inf)
    kept = (
        played.harbour.ships[name].staying_cost * (step - played.done[name])
        for name, step in played.starts_out.items()
    )
    return cost + sum(kept)


def _opened(instance: model.Instance, now: int) -> model.Instance:
    """Let ships move before and after the times of which the instance speaks.

    A ship that stays on past the plan's end frees her berth once her work is done. One that shifts
    leaves her first berth at her time, and waits off the next if that is taken. One that a rule
    of time binds does not come in early, since the instance does not say when the rule allows that.
    """

    def opened(move: model.Movement, early: bool) -> model.Movement:
        def widened(windows: tuple[tuple[int, int], ...]) -> tuple[tuple[int, int], ...]:
            if not windows:
                return windows
            due, last = min(min(windows)[0], move.target), max(windows)[1]
            before = ((now, due - 1),) if early and due > now else ()
            return *before, *windows, *(((last + 1, FAR),) if last < FAR else ())

        own = {berth: widened(spans) for berth, spans in move.berth_windows.items()}
        return move.model_copy(update={"windows": widened(move.windows), "berth_windows": own})

    unplanned = model.Movement(windows=((0, FAR),), duration=0, target=0, delay_cost=0, pilot=False)
    calls = tuple(
        call.model_copy(
            update={
                "inbound": call.inbound and opened(call.inbound, not call.inbound.every_rule),
                "outbound": opened(call.outbound, True) if call.outbound else unplanned,
            }
        )
        for call in instance.calls
    )
    pilots = instance.pilots
    if pilots:
        last = max((shift.end for shift in pilots.shifts), default=0)
        after = model.Shift(start=last, end=FAR, cost=0)
        pilots = pilots.model_copy(update={"shifts": (*pilots.shifts, after)})
    return instance.model_copy(update={"calls": calls, "pilots": pilots})
