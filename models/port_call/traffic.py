"""Traffic is the port with some stays booked. It says what still fits among them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..columns.arrays import Bools, Ints
from ..columns.rosters import Roster
from ..fields import Direction
from .crews import Crew, crews_of
from .instance import Berth, Instance
from .stays import Starts


@dataclass(frozen=True)
class Traffic:
    instance: Instance
    crews: list[Crew]
    rosters: tuple[Roster, ...]
    occupied: dict[str, Ints]
    """This counts, by berth, the vessels alongside at each step."""
    movements: tuple[tuple[Direction, int, int, bool], ...] = ()
    """These are the direction, start, end and width of each movement in the channel."""

    @staticmethod
    def empty(instance: Instance, horizon: int) -> "Traffic":
        crews = crews_of(instance)
        occupied = {berth.id: np.zeros(horizon, np.int64) for berth in instance.berths}
        return Traffic(instance, crews, tuple(Roster(crew.pool) for crew in crews), occupied)

    def free_until(self, berth: Berth, arrivals: Ints) -> Ints:
        """Return for each arrival the first step from then at which the berth is full."""
        occupied = self.occupied[berth.id]
        full = np.r_[np.flatnonzero(occupied >= berth.slots), len(occupied)]
        return full[np.searchsorted(full, arrivals)]

    def obstacles(self, starts: Starts, steps: Ints) -> Iterator[tuple[str, Bools]]:
        """Yield the channel and each crew, with the steps at which it bars this movement."""
        movement, channel = starts.movement, self.instance.channel
        if movement is None or not len(steps):
            return
        if channel and starts.duration:
            barred = np.zeros(len(steps), bool)
            first, last = int(steps.min()), int(steps.max())
            for direction, start, end, wide in self.movements:
                if direction == starts.direction:
                    low, high = start - channel.headway, start + channel.headway
                elif channel.one_way or (wide and starts.call.wide):
                    low, high = start - starts.duration, end
                else:
                    continue
                if low < last and first < high:
                    barred |= (low < steps) & (steps < high)
            yield "channel", barred
        for crew, roster in zip(self.crews, self.rosters, strict=True):
            if need := crew.need(movement, starts.direction, starts.duration):
                kind = need.job(starts.direction, 0).kind
                yield crew.name, roster.free(kind, steps + need.offset, need.length) < need.units

    def clear(self, starts: Starts, steps: Ints) -> Bools:
        clear = np.ones(len(steps), bool)
        for _, barred in self.obstacles(starts, steps):
            clear &= ~barred
        return clear

    def with_movement(self, starts: Starts, step: int) -> "Traffic":
        if starts.movement is None:
            return self
        rosters = []
        for crew, roster in zip(self.crews, self.rosters, strict=True):
            if need := crew.need(starts.movement, starts.direction, starts.duration):
                for _ in range(need.units):
                    roster = roster.with_job(need.job(starts.direction, step))
            rosters.append(roster)
        sailing = (starts.direction, step, step + starts.duration, starts.call.wide)
        movements = (*self.movements, sailing) if starts.duration else self.movements
        return replace(self, rosters=tuple(rosters), movements=movements)

    def with_berth_held(self, berth: str, first: int, last: int, vessels: int = 1) -> "Traffic":
        occupied = self.occupied[berth].copy()
        occupied[first:last] += vessels
        return replace(self, occupied={**self.occupied, berth: occupied})
